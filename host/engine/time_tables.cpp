#include "host/engine/time_tables.hpp"

#include <algorithm>
#include <cmath>

#include "host/engine/parameter_table.hpp"
#include "host/io/encoder.hpp"
#include "host/problem/transforms.hpp"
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

OverTime readOverTime(const io::UserTable& source, const io::KnownNames& known, const std::string& key,
                      TimeTables& tables) {
  io::InputTable table = source.read(known);
  tables.warnings.insert(tables.warnings.end(), table.warnings.begin(), table.warnings.end());
  const auto isNamed = [&](const io::NameTest& test) {
    return std::ranges::find_if(table.columns,
                                [&](const Column& column) { return !io::isText(column) && test(column.name); });
  };
  auto time = isNamed([](const std::string& name) { return lower(name) == "t"; });
  if (time == table.columns.end()) time = isNamed(io::isTime);
  if (time == table.columns.end()) badInput("{} has no column t; head its times with that", source.name);
  if (time->values.size() > limits::kTimeTableRows)
    badInput("{} has more than the limit of {}", source.name, counted(limits::kTimeTableRows, "row"));

  OverTime found{time->values, {}, {}};
  for (const Column& column : table.columns) {
    if (&column != &*time) (io::isText(column) ? found.labels : found.columns).push_back(column);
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

}  // namespace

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
  tables.inputs.push_back({fmt::format("--input {}", printable(own)), times.front(), times.back()});
  scope.model = withInput(std::move(scope.model), parameter, times, table.columns[0].values);
}

}  // namespace thetasweep::engine
