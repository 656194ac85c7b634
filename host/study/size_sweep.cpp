#include "host/study/size_sweep.hpp"

#include <algorithm>
#include <set>

#include "host/engine/axes/variation.hpp"
#include "host/engine/options/output_checks.hpp"
#include "host/engine/options/values.hpp"
#include "host/io/array_columns.hpp"
#include "host/reduce/reducer.hpp"
#include "host/study/stored/stored_rows.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep::study {
namespace {

void refuseWhatNeedsOneTable(const Options& options, const Output& output) {
  const std::string_view reducer = reduce::flagOfReducer(options);
  for (const auto& [isGiven, flag] : std::initializer_list<std::pair<bool, std::string_view>>{
           {!reducer.empty(), reducer},
           {!options.where.empty(), "--where"},
           {options.shards != 1 || options.shard != 0, "--shard"},
           {output.resume, "--resume"},
           {output.keepOnDevice || !output.into.empty(), "keeping the rows on the device"}})
    refuse({true, "--vary of a size"}, {isGiven, flag},
           "each size is a job of its own; make a run for each, with --set");
}

// Those of all the parts. One that only some have stands behind the one that it follows there.
std::vector<Column> allColumns(const std::vector<Table>& parts) {
  std::vector<Column> all;
  for (const Table& part : parts) {
    std::size_t next = 0;
    for (const Column& column : part.columns) {
      const auto known = std::ranges::find(all, column.name, &Column::name);
      next = known == all.end() ? next : known - all.begin();
      if (known == all.end())
        all.insert(all.begin() + static_cast<std::ptrdiff_t>(next), {column.name, column.type, {}, column.labels});
      ++next;
    }
  }
  return all;
}

// Each part has one point on these dimensions.
Table joined(const std::vector<Table>& parts, const std::vector<std::size_t>& dimensions,
             const std::vector<std::int64_t>& counts) {
  Table whole{allColumns(parts), parts[0].shape, parts[0].dimensions};
  for (std::size_t k = 0; k < dimensions.size(); ++k) whole.shape[dimensions[k]] = counts[k];
  for (Column& column : whole.columns) column.values.assign(parts.size() * parts[0].rows(), NAN);
  for (std::size_t p = 0; p < parts.size(); ++p) {
    std::vector<std::size_t> rows(parts[p].rows());
    for (std::size_t row = 0; row < rows.size(); ++row) {
      std::size_t own = row, part = p, stride = 1;
      for (std::size_t d = whole.shape.size(); d-- > 0; stride *= whole.shape[d]) {
        std::size_t& rest = std::ranges::count(dimensions, d) > 0 ? part : own;
        rows[row] += rest % whole.shape[d] * stride;
        rest /= whole.shape[d];
      }
    }
    for (const Column& column : parts[p].columns) {
      std::vector<double>& values = std::ranges::find(whole.columns, column.name, &Column::name)->values;
      for (std::size_t row = 0; row < rows.size(); ++row) values[rows[row]] = column.values[row];
    }
  }
  for (Column& column : whole.columns) {
    if (column.type == Column::Type::integer &&
        std::ranges::any_of(column.values, [](double x) { return std::isnan(x); }))
      column.type = Column::Type::real;
  }
  return whole;
}

}  // namespace

Table sweepEachSize(const Model& model, const Options& options, const Output& output, const Monitor& monitor,
                    const SweepOfOneSize& sweep) {
  const auto document = readers::documentOf(model);
  if (document->sizes.empty()) return sweep(options, output, monitor);
  const engine::BySize bySize = engine::optionsBySize(options, *document);
  if (bySize.axes.empty()) return sweep(options, output, monitor);
  refuseWhatNeedsOneTable(options, output);
  engine::validate(output, monitor, options);

  const Monitor once = withoutRepeats(monitor);
  std::vector<Table> parts;
  std::size_t widest = 0;
  for (const Options& own : bySize.options) {
    const Table& part = parts.emplace_back(sweep(own, {}, once));
    if (part.columns.size() >= parts[widest].columns.size()) widest = parts.size() - 1;
    if (bySize.options.size() * part.rows() * part.columns.size() * sizeof(double) > limits::kKeptBytes / 2)
      badInput("the rows of all sizes would take more than {} GiB of memory; take fewer --columns",
               limits::kKeptBytes >> 31);
  }
  io::Json record = parts[widest].origin->record;
  std::vector<std::size_t> dimensions;
  for (const std::size_t a : bySize.axes) {
    const Axis& axis = options.axes[a];
    const std::vector<std::string>& names = parts[0].dimensions;
    dimensions.push_back(std::ranges::find(names, document->sizeNamed(axis.name)) - names.begin());
    record["options"]["vary " + axis.name] = engine::Values(axis.values, axis.name).toJson();
  }
  Table whole = joined(parts, dimensions, bySize.counts);
  parts.clear();

  whole = io::writeTable(std::move(whole), io::withoutFigures(output), std::move(record));
  Output figures = output;
  figures.print.clear();
  std::erase_if(figures.files, [](const auto& file) { return !io::mediumOf(file); });
  if (!figures.files.empty()) plotTable(whole, figures, {.warning = monitor.warning});
  return whole;
}

}  // namespace thetasweep::study
