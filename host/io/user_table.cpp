// A user's table, from text, a NumPy file or memory.
#include <cmath>

#include "host/io/input_tables.hpp"
#include "host/io/npy_reader.hpp"
#include "host/io/table_builder.hpp"
#include "host/io/table_writer.hpp"
#include "host/io/text_formats.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"
#include "host/support/text_file.hpp"

namespace thetasweep::io {
namespace {

Column asLabels(const Column& column) {
  TableBuilder labels;
  for (const double value : column.values) labels.addRow().text(column.name, cellText(column, value));
  return std::move(labels.build().columns[0]);
}

Column asValues(Column column, const std::string& name, const std::string& file, bool mayHaveGaps) {
  if (isText(column)) {
    // One cell with a dot makes a whole column text for pandas.
    std::vector<double> numbers;
    for (const std::string& label : column.labels) numbers.push_back(parseNumber(trim(label)).value_or(NAN));
    const auto gaps = std::ranges::count_if(column.labels, isMissing);
    if (!mayHaveGaps || gaps == 0 || gaps != std::ranges::count_if(numbers, [](double x) { return std::isnan(x); }))
      badInput("{}: the field {} holds text; give it numbers", file, quote(column.name));
    for (double& value : column.values) value = numbers[static_cast<std::size_t>(value)];
  }
  for (std::size_t row = 0; row < column.values.size(); ++row) {
    if (std::isinf(column.values[row]) || (std::isnan(column.values[row]) && !mayHaveGaps))
      badInput("{}: the field {} is {} at index {}; every value must be finite", file, quote(column.name),
               column.values[row], row);
  }
  return {name, Column::Type::real, std::move(column.values)};
}

std::vector<Column> readArray(const std::filesystem::path& file, const std::string& name) {
  NpyReader reader(file, NpyReader::Writer::anyone);
  if (reader.rows() == 0) badInput("{} has no rows", name);
  if (reader.rows() * reader.rowBytes() > limits::kTableBytes)
    badInput("{} is larger than the limit of {} MiB for this kind of file", name, limits::kTableBytes >> 20);
  reader.read(0, reader.rows());
  std::erase_if(reader.table().columns, [](const Column& column) { return column.name.empty(); });
  return std::move(reader.table().columns);
}

void checkShape(const std::vector<Column>& columns, const std::string& name) {
  const Column& first = columns.front();
  for (const Column& column : columns) {
    if (column.values.size() != first.values.size()) {
      badInput("{}: the column {} has {}, and {} has {}; make them equally long", name, quote(column.name),
               counted(std::ssize(column.values), "value"), quote(first.name), first.values.size());
    }
    const auto isLabel = [&](double value) { return value >= 0 && value < static_cast<double>(column.labels.size()); };
    if (isText(column) && !std::ranges::all_of(column.values, isLabel))
      badInput("{}: the column {} has a value that is not the number of one of its labels", name, quote(column.name));
  }
  if (first.values.empty()) badInput("{} has no rows", name);
}

InputTable tableOfColumns(const std::string& name, const std::vector<Column>& columns, const KnownNames& known) {
  std::vector<std::string> headings;
  headings.reserve(columns.size());
  for (const Column& column : columns) headings.push_back(column.name);

  InputTable table;
  const auto names = namesOfColumns(
      headings, known, [&](std::size_t c) { return !isText(columns[c]); }, table.warnings);
  for (std::string& warning : table.warnings) warning.insert(0, name + ": ");
  if (std::count(names.begin(), names.end(), std::nullopt) == std::ssize(names)) {
    badInput("{} has no field that names {}; the names are {}", name, known.kinds, inBrief(known.ofModel));
  }
  for (std::size_t c = 0; c < columns.size(); ++c)
    table.columns.push_back(names[c] ? asValues(columns[c], *names[c], name, known.mayHaveGaps(*names[c]))
                                     : asLabels(columns[c]));
  return table;
}

}  // namespace

UserTable::UserTable(const TableSource& source, std::string_view keyword)
    : name(source.columns.empty() ? printable(source.file.string()) : keyword), columns_(source.columns) {
  if (!columns_.empty()) {
    for (Column& column : columns_) column = onHost(std::move(column));
    checkShape(columns_, name);
  } else if (formatOf(source.file) == "npy") {
    columns_ = readArray(source.file, name);
  } else {
    text_ = readTextFile(source.file, limits::kTableBytes, &codePageWasGuessed);
  }
}

InputTable UserTable::read(const KnownNames& known) const {
  return columns_.empty() ? parseParameterTable(name, text_, known) : tableOfColumns(name, columns_, known);
}

}  // namespace thetasweep::io
