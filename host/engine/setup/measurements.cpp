#include "host/engine/setup/measurements.hpp"

#include <algorithm>
#include <cmath>

#include "host/engine/setup/dosing.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {
namespace {

// NAME, if the heading is NAME_sd and no name of the model itself.
std::optional<Quantity> ownerOfDeviation(const Scope& scope, const std::string& heading) {
  if (!lower(heading).ends_with("_sd") || scope.find(heading)) return std::nullopt;
  return scope.find(heading.substr(0, heading.size() - 3));
}

// Replicates of a quantity each have their own, in their order, or all share one. Null if there are none.
const Column* deviationsOf(const Scope& scope, const Column& values, const std::vector<Column>& columns,
                           const std::string& file, std::vector<std::string>& warnings) {
  const std::string name = scope.find(values.name).value().name;
  const auto isOwn = [&](const std::optional<Quantity>& quantity) { return quantity && quantity->name == name; };
  std::vector<const Column*> replicates;
  std::vector<const Column*> deviations;
  for (const Column& column : columns) {
    if (isOwn(scope.find(column.name))) replicates.push_back(&column);
    if (isOwn(ownerOfDeviation(scope, column.name))) deviations.push_back(&column);
  }
  const auto number = static_cast<std::size_t>(std::ranges::find(replicates, &values) - replicates.begin());
  if (number == deviations.size() && number > 1)
    warnings.push_back(fmt::format("{}: {} has more columns than deviations, so the last deviation serves the rest",
                                   file, quote(name)));
  return deviations.empty() ? nullptr : deviations[std::min(number, deviations.size() - 1)];
}

// 1 / sd, or 0 for an empty cell.
std::vector<double> weightsOf(const Column& values, const Column* deviations, const std::vector<double>& times,
                              const std::string& file) {
  std::vector<double> weights(times.size());
  for (std::size_t row = 0; row < times.size(); ++row) {
    if (std::isnan(values.values[row])) continue;
    const double deviation = deviations != nullptr ? deviations->values[row] : 1;
    if (!(deviation > 0 && std::isfinite(1 / deviation))) {
      badInput("{}: at t = {}, {} is {}; give a positive one, or empty the cell of {}", file, times[row],
               quote(deviations->name), std::isnan(deviation) ? "missing" : fmt::format("{}", deviation),
               quote(values.name));
    }
    weights[row] = 1 / deviation;
  }
  return weights;
}

OverTime readData(const Scope& scope, const Options& options, TimeTables& tables) {
  const io::UserTable file(options.data.value(), "data");
  const auto read = [&](bool hasDoses) {
    const auto isKnown = [&](const std::string& name) {
      return io::isTime(name) || scope.find(name) || ownerOfDeviation(scope, name) ||
             (hasDoses && (isDosingHeading(name) || lower(name) == "dv" || lower(name) == "dv_sd"));
    };
    return OverTime(scope, file,
                    {.isOfModel = isKnown,
                     .ofModel = scope.namesOfQuantities(),
                     .mayHaveGaps = [&](const std::string& name) { return !io::isTime(name); },
                     .kinds = "t, or a state, aux or fixed quantity of the model"},
                    options.steady.has_value());
  };
  OverTime table = read(false);
  const bool hasDoses = !options.steady && hasDosingColumns(table);
  if (hasDoses) table = read(true);
  table.enter(tables, "data");
  if (hasDoses) keepObservations(scope, options, table, tables);
  return table;
}

// The times, and the values and weights of each quantity.
std::vector<std::vector<double>> columnsOf(const Scope& scope, const OverTime& table, Measurements& found,
                                           TimeTables& tables) {
  const auto warnOfUnused = [&](const Column& column, const std::string& reason) {
    tables.warnings.push_back(
        fmt::format("{}: the column {} is not in the misfit, as {}", table.file, quote(column.name), reason));
  };
  for (const Column& label : table.labels)
    warnOfUnused(label, "the model has no such quantity" + suggestion(label.name, scope.namesOfQuantities()));
  std::vector<std::vector<double>> columns{table.times};
  std::vector<const Column*> unused;
  for (const Column& column : table.columns) unused.push_back(&column);
  for (const Column& column : table.columns) {
    const auto quantity = scope.find(column.name);
    if (!quantity) continue;
    const Column* deviations = deviationsOf(scope, column, table.columns, table.file, tables.warnings);
    std::erase_if(unused, [&](const Column* other) { return other == &column || other == deviations; });
    found.quantities.push_back(*quantity);
    found.hasDeviations = found.hasDeviations || deviations != nullptr;
    columns.push_back(column.values);
    columns.push_back(weightsOf(column, deviations, table.times, table.file));
    if (std::ranges::all_of(column.values, [](double value) { return std::isnan(value); }))
      warnOfUnused(column, "it has no value");
  }
  for (const Column* column : unused) warnOfUnused(*column, "no column of values goes with it");
  if (found.quantities.empty()) {
    badInput("{} has no column that names a state, aux or fixed quantity of the model{}", table.file,
             table.labels.empty() ? "" : suggestion(table.labels[0].name, scope.namesOfQuantities()));
  }
  return columns;
}

}  // namespace

Measurements readMeasurements(const Scope& scope, const Options& options, TimeTables& tables) {
  const OverTime table = readData(scope, options, tables);
  Measurements found{};
  const std::vector<std::vector<double>> columns = columnsOf(scope, table, found, tables);
  std::vector<std::vector<double>> sorted(columns.size());
  const auto addRow = [&](const auto& cellOf) {
    for (std::size_t c = 0; c < columns.size(); ++c) sorted[c].push_back(cellOf(c));
  };
  const auto endSubject = [&] { addRow([](std::size_t c) { return c == 0 ? NAN : 0.0; }); };
  for (auto& [subject, rows] : table.rowsOfSubjects()) {
    const auto hasValues = [&](std::size_t row) {
      bool any = false;
      for (std::size_t c = 1; c < columns.size(); c += 2) any = any || !std::isnan(columns[c][row]);
      return any;
    };
    if (std::ranges::none_of(rows, hasValues)) continue;
    found.firsts[subject] = static_cast<double>(sorted[0].size());
    std::ranges::stable_sort(rows, {}, [&](std::size_t row) { return table.times[row]; });
    for (const std::size_t row : rows)
      addRow([&](std::size_t c) { return std::isnan(columns[c][row]) ? 0 : columns[c][row]; });
    endSubject();
  }
  // Without values the misfit is NaN, as 0 would call it perfect.
  const auto ofNone = static_cast<double>(sorted[0].size());
  addRow([](std::size_t c) { return c == 0 ? INFINITY : NAN; });
  endSubject();

  std::vector<double> cells;
  for (const std::vector<double>& column : sorted) cells.insert(cells.end(), column.begin(), column.end());
  problem::Graph& graph = scope.model.graph;
  found.tables.cells = graph.addTable(cells);
  if (table.ids) {
    found.tables.keys = tables.subjects.tableOfKeys(graph);
    found.tables.firsts = tables.subjects.tableOf(graph, {table.file, found.firsts, ofNone});
  }
  if (!options.steady) tables.data = {table.file, std::ranges::min(table.times), std::ranges::max(table.times)};
  return found;
}

std::vector<Measurements::Cell> Measurements::of(const problem::Graph& graph, int subject) const {
  const problem::TableRange range = graph.tables[tables.cells];
  const std::size_t rows = range.size / (1 + 2 * quantities.size());
  const auto cell = [&](std::size_t column, std::size_t row) {
    return graph.tableValues[range.offset + column * rows + row];
  };
  const auto first = firsts.find(tables.keys < 0 ? 0 : subject);
  std::vector<Cell> cells;
  if (first == firsts.end()) return cells;
  for (auto row = static_cast<std::size_t>(first->second); !std::isnan(cell(0, row)); ++row) {
    for (std::size_t k = 0; k < quantities.size(); ++k) {
      if (cell(2 + 2 * k, row) != 0) cells.push_back({k, cell(0, row), cell(1 + 2 * k, row), 1 / cell(2 + 2 * k, row)});
    }
  }
  return cells;
}

}  // namespace thetasweep::engine
