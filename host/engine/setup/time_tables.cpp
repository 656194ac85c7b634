#include "host/engine/setup/time_tables.hpp"

#include <algorithm>
#include <cmath>

#include "host/engine/axes/parameter_table.hpp"
#include "host/io/encoder.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {

OverTime::OverTime(const Scope& scope, const io::UserTable& source, const io::KnownNames& known, bool isSteady)
    : file(source.name), read_(source.read(known)) {
  const auto isNamed = [&](const io::NameTest& test) {
    return std::ranges::find_if(read_.columns,
                                [&](const Column& column) { return !io::isText(column) && test(column.name); });
  };
  auto time = isNamed([](const std::string& name) { return name == "t"; });
  if (time == read_.columns.end()) time = isNamed(io::isTime);
  const bool hasTimes = time != read_.columns.end();
  if (!hasTimes && !isSteady) badInput("{} has no column t; head its times with that", file);
  refuse({isSteady, "--steady"}, {hasTimes, "--data"},
         "a trajectory would stop before the table's last time; "
         "a table without times gives the steady state's misfit, and its --gradient");
  const std::size_t rows = read_.columns.empty() ? 0 : read_.columns[0].values.size();
  if (rows > limits::kTimeTableRows)
    badInput("{} has more than the limit of {}", file, counted(limits::kTimeTableRows, "row"));

  times = hasTimes ? time->values : std::vector<double>(rows, INFINITY);
  for (const Column& column : read_.columns) {
    if (isIdColumn(column) && !ids && scope.symbol("id") == nullptr) {
      ids = column;
    } else if (!hasTimes || &column != &*time) {
      (io::isText(column) ? labels : columns).push_back(column);
    }
  }
}

void OverTime::enter(TimeTables& tables, const std::string& key) {
  tables.warnings.insert(tables.warnings.end(), read_.warnings.begin(), read_.warnings.end());
  std::erase_if(read_.columns, [&](const Column& column) {
    return io::isText(column) && !(ids && isIdColumn(column)) && lower(column.name) != "cmt";
  });
  tables.recorded[key] = recordOfTable(std::exchange(read_.columns, {}), file);
  subjects = ids ? tables.subjects.numbersOf(*ids, file) : std::vector<int>(times.size());
}

const Column* OverTime::find(std::string_view heading) const {
  for (const std::vector<Column>* list : {&columns, &labels}) {
    const auto found = std::ranges::find(*list, heading, [](const Column& column) { return lower(column.name); });
    if (found != list->end()) return &*found;
  }
  return nullptr;
}

std::map<int, std::vector<std::size_t>> OverTime::rowsOfSubjects() const {
  std::map<int, std::vector<std::size_t>> rows;
  for (std::size_t row = 0; row < subjects.size(); ++row) rows[subjects[row]].push_back(row);
  return rows;
}

problem::OfSubject OverTime::ofSubject(const Scope& scope, TimeTables& tables, std::optional<double> otherwise,
                                       std::string_view ifAbsent) const {
  return [=, this, &model = scope.model, &tables](const std::vector<double>& values) {
    if (!ids) return model.graph.constant(values[0]);
    Subjects::Values each{file, {}, otherwise, ifAbsent};
    for (const auto& subject : rowsOfSubjects()) each.own.emplace(subject.first, values[each.own.size()]);
    return tables.subjects.formulaOf(model, std::move(each));
  };
}

int parameterToFollow(const Scope& scope, const std::string& name, std::string_view flag) {
  using problem::Symbol;
  const Symbol* symbol = scope.symbol(name);
  if (symbol == nullptr || symbol->kind != Symbol::Kind::parameter) {
    badInput("{}: the model has no parameter {}{}", flag, quote(name),
             symbol != nullptr
                 ? "; declare it with par"
                 : suggestion(name, scope.model.names({Symbol::Kind::parameter, Symbol::Kind::constant})));
  }
  const problem::Parameter& parameter = scope.model.parameters[symbol->index];
  if (parameter.follows >= 0) badInput("{} names {} twice; leave one out", flag, quote(name));
  if (parameter.structural || scope.model.isSetByEvent(symbol->index)) {
    badInput("{}: {} cannot follow a table, as {} ({})", flag, quote(name),
             parameter.structural ? "it bounds a sum or places a shift" : "an event sets it", symbol->place);
  }
  return symbol->index;
}

void followInput(const Scope& scope, const std::string& name, const TableSource& source, TimeTables& tables) {
  const int parameter = parameterToFollow(scope, name, "--input");
  const std::string own = scope.model.parameters[parameter].name;
  const io::UserTable file(source, "input " + printable(own));
  const auto read = [&](const std::string& heading) {
    const auto isKnown = [&](const std::string& cell) {
      return io::isTime(cell) || scope.document.keyOf(cell) == scope.document.keyOf(heading);
    };
    return OverTime(scope, file, {.isOfModel = isKnown, .ofModel = {"t", own}, .kinds = "the time"});
  };
  OverTime table = read(own);
  // The only other column, whatever its name.
  if (table.columns.empty() && table.labels.size() == 1) table = read(table.labels[0].name);
  if (table.columns.size() != 1)
    badInput("{} needs one column {} beside t; rename the one that is meant", file.name, quote(own));
  table.enter(tables, "input " + own);

  TimeTables::Span covered{fmt::format("--input {}", printable(own)), -INFINITY, INFINITY};
  std::vector<problem::Course> courses;
  for (const auto& [subject, rows] : table.rowsOfSubjects()) {
    auto& [times, values] = courses.emplace_back();
    for (const std::size_t row : rows) {
      if (!times.empty() && table.times[row] < times.back())
        badInput("{}: the time {} follows {}; sort the rows by t", file.name, table.times[row], times.back());
      times.push_back(table.times[row]);
      values.push_back(table.columns[0].values[row]);
    }
    covered.first = std::max(covered.first, times.front());
    covered.last = std::min(covered.last, times.back());
  }
  tables.inputs.push_back(covered);
  follow(scope.model, parameter, formulaOf(scope.model.graph, courses, table.ofSubject(scope, tables)));
}

}  // namespace thetasweep::engine
