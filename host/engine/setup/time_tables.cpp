#include "host/engine/setup/time_tables.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/engine/axes/parameter_table.hpp"
#include "host/io/encoder.hpp"
#include "host/passes/reading.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {
namespace {

using problem::Symbol;

// A table's times, and its other columns.
struct OverTime {
  std::vector<double> times;
  std::vector<Column> columns, labels;
};

// The rows of a steady state have no times, and get infinite ones.
OverTime readOverTime(const io::UserTable& source, const io::KnownNames& known, const std::string& key,
                      TimeTables& tables, bool isSteady = false) {
  io::InputTable table = source.read(known);
  tables.warnings.insert(tables.warnings.end(), table.warnings.begin(), table.warnings.end());
  const auto isNamed = [&](const io::NameTest& test) {
    return std::ranges::find_if(table.columns,
                                [&](const Column& column) { return !io::isText(column) && test(column.name); });
  };
  auto time = isNamed([](const std::string& name) { return name == "t"; });
  if (time == table.columns.end()) time = isNamed(io::isTime);
  const bool hasTimes = time != table.columns.end();
  if (!hasTimes && !isSteady) badInput("{} has no column t; head its times with that", source.name);
  refuse({isSteady, "--steady"}, {hasTimes, "--data"},
         "a trajectory would stop before the table's last time; "
         "a table without times gives the steady state's misfit, and its --gradient");
  const std::size_t rows = table.columns.empty() ? 0 : table.columns[0].values.size();
  if (rows > limits::kTimeTableRows)
    badInput("{} has more than the limit of {}", source.name, counted(limits::kTimeTableRows, "row"));

  OverTime found{hasTimes ? time->values : std::vector<double>(rows, INFINITY), {}, {}};
  for (const Column& column : table.columns) {
    if (!hasTimes || &column != &*time) (io::isText(column) ? found.labels : found.columns).push_back(column);
  }
  std::erase_if(table.columns, io::isText);
  tables.recorded[key] = recordOfTable(table.columns, source.name);
  return found;
}

int parameterOfInput(const Scope& scope, const std::string& name) {
  const Symbol* symbol = scope.symbol(name);
  if (symbol == nullptr || symbol->kind != Symbol::Kind::parameter) {
    badInput("--input: the model has no parameter {}{}", quote(name),
             symbol != nullptr
                 ? "; declare it with par"
                 : suggestion(name, scope.model.names({Symbol::Kind::parameter, Symbol::Kind::constant})));
  }
  const problem::Parameter& parameter = scope.model.parameters[symbol->index];
  if (parameter.follows >= 0) badInput("--input names {} twice; leave one out", quote(name));
  if (parameter.structural || scope.model.isSetByEvent(symbol->index)) {
    badInput("--input: {} cannot follow a table, as {} ({})", quote(name),
             parameter.structural ? "it bounds a sum or places a shift" : "an event sets it", symbol->place);
  }
  return symbol->index;
}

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

}  // namespace

Measurements readMeasurements(const Scope& scope, const TableSource& source, bool isSteady, TimeTables& tables) {
  const io::UserTable file(source, "data");
  const auto isMeasured = [&](const std::string& name) { return scope.find(name) || ownerOfDeviation(scope, name); };
  const OverTime table =
      readOverTime(file,
                   {.isOfModel = [&](const std::string& name) { return io::isTime(name) || isMeasured(name); },
                    .ofModel = scope.namesOfQuantities(),
                    .mayHaveGaps = [&](const std::string& name) { return !io::isTime(name); },
                    .kinds = "t, or a state, aux or fixed quantity of the model"},
                   "data", tables, isSteady);
  const auto warnOfUnused = [&](const Column& column, const std::string& reason) {
    tables.warnings.push_back(
        fmt::format("{}: the column {} is not in the misfit, as {}", file.name, quote(column.name), reason));
  };
  for (const Column& label : table.labels)
    warnOfUnused(label, "the model has no such quantity" + suggestion(label.name, scope.namesOfQuantities()));

  std::vector<std::size_t> order(table.times.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t row) { return table.times[row]; });
  std::vector<double> cells;
  const auto append = [&](const std::vector<double>& column) {
    for (const std::size_t row : order) cells.push_back(std::isnan(column[row]) ? 0 : column[row]);
  };
  append(table.times);
  std::vector<problem::Id> quantities;
  bool hasValues = false;
  std::vector<const Column*> unused;
  for (const Column& column : table.columns) unused.push_back(&column);
  for (const Column& column : table.columns) {
    const auto quantity = scope.find(column.name);
    if (!quantity) continue;
    const Column* deviations = deviationsOf(scope, column, table.columns, file.name, tables.warnings);
    std::erase_if(unused, [&](const Column* other) { return other == &column || other == deviations; });
    quantities.push_back(quantity->value);
    append(column.values);
    append(weightsOf(column, deviations, table.times, file.name));
    const bool isEmpty = std::ranges::all_of(column.values, [](double value) { return std::isnan(value); });
    if (isEmpty) warnOfUnused(column, "it has no value");
    hasValues = hasValues || !isEmpty;
  }
  for (const Column* column : unused) warnOfUnused(*column, "no column of values goes with it");
  if (quantities.empty()) {
    badInput("{} has no column that names a state, aux or fixed quantity of the model{}", file.name,
             table.labels.empty() ? "" : suggestion(table.labels[0].name, scope.namesOfQuantities()));
  }
  if (!hasValues) cells.back() = NAN;  // and so is the misfit, which 0 would call perfect
  if (!isSteady) tables.data = {file.name, {cells.begin(), cells.begin() + std::ssize(order)}};
  return {scope.model.graph.addTable(cells), std::move(quantities)};
}

void followInput(const Scope& scope, const std::string& name, const TableSource& source, TimeTables& tables) {
  const int parameter = parameterOfInput(scope, name);
  const std::string own = scope.model.parameters[parameter].name;
  const io::UserTable file(source, "input " + printable(own));
  std::string heading = own;
  const auto read = [&] {
    const auto isKnown = [&](const std::string& cell) {
      return io::isTime(cell) || scope.document.keyOf(cell) == scope.document.keyOf(heading);
    };
    return readOverTime(file, {.isOfModel = isKnown, .ofModel = {"t", own}, .kinds = "the time"}, "input " + own,
                        tables);
  };
  OverTime table = read();
  if (table.columns.empty() && table.labels.size() == 1) {  // the only other column, whatever its name
    heading = table.labels[0].name;
    table = read();
  }
  if (table.columns.size() != 1)
    badInput("{} needs one column {} beside t; rename the one that is meant", file.name, quote(own));

  const std::vector<double>& times = table.times;
  for (std::size_t i = 1; i < times.size(); ++i) {
    if (times[i] < times[i - 1])
      badInput("{}: the time {} follows {}; sort the rows by t", file.name, times[i], times[i - 1]);
  }
  tables.inputs.push_back({fmt::format("--input {}", printable(own)), times});
  scope.model = withInput(std::move(scope.model), parameter, times, table.columns[0].values);
}

}  // namespace thetasweep::engine
