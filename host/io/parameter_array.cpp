// --params from a NumPy file.
#include <fmt/ranges.h>

#include <cmath>

#include "host/io/input_tables.hpp"
#include "host/io/npy.hpp"
#include "host/io/table_builder.hpp"
#include "host/io/text_formats.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::io {
namespace {

Column asLabels(const Column& column) {
  TableBuilder labels;
  for (const double value : column.values) labels.addRow().text(column.name, cellText(column, value));
  return std::move(labels.build().columns[0]);
}

Column asValues(Column column, const std::string& name, const std::string& file) {
  if (isText(column)) badInput("{}: the field {} holds text; give it numbers", file, quote(column.name));
  for (std::size_t row = 0; row < column.values.size(); ++row) {
    if (!std::isfinite(column.values[row]))
      badInput("{}: the field {} is {} at index {}; every value must be finite", file, quote(column.name),
               column.values[row], row);
  }
  return {name, Column::Type::real, std::move(column.values)};
}

}  // namespace

InputTable readParameterArray(const std::filesystem::path& file, const KnownNames& known) {
  const std::string name = printable(file.string());
  NpyReader reader(file, NpyReader::Writer::anyone);
  if (reader.rows() == 0) badInput("{} has no rows", name);
  if (reader.rows() * reader.rowBytes() > limits::kTableBytes)
    badInput("{} is larger than the limit of {} MiB for this kind of file", name, limits::kTableBytes >> 20);
  reader.read(0, reader.rows());
  std::vector<Column>& columns = reader.table().columns;
  std::erase_if(columns, [](const Column& column) { return column.name.empty(); });
  std::vector<std::string> headings;
  headings.reserve(columns.size());
  for (const Column& column : columns) headings.push_back(column.name);

  InputTable table;
  const auto names = namesOfColumns(
      headings, known, [&](std::size_t c) { return !isText(columns[c]); }, table.warnings);
  for (std::string& warning : table.warnings) warning.insert(0, name + ": ");
  if (std::count(names.begin(), names.end(), std::nullopt) == std::ssize(names)) {
    badInput("{} has no field that names a parameter or a state of the model; the names are {}", name,
             shorten(fmt::format("{}", fmt::join(known.ofModel, ", ")), 200));
  }
  for (std::size_t c = 0; c < columns.size(); ++c)
    table.columns.push_back(names[c] ? asValues(std::move(columns[c]), *names[c], name) : asLabels(columns[c]));
  return table;
}

}  // namespace thetasweep::io
