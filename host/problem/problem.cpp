#include "host/problem/problem.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <set>

#include "host/problem/operations.hpp"

namespace thetasweep::problem {

bool firesEitherWay(const Graph& graph, const Event& event) {
  const std::vector<Id> parts = graph.reachable(std::array{event.condition});
  return event.sign == 0 && (graph[event.condition].dependencies & ~kOnParameter) == kOnTime &&
         std::none_of(parts.begin(), parts.end(),
                      [&](Id id) { return graph[id].varies() && operation(graph[id].op).jumps; });
}

std::vector<std::string> Problem::names(std::initializer_list<Symbol::Kind> kinds) const {
  return namesOfKinds(symbols, kinds);
}

bool Problem::isDriven() const { return std::ranges::count(graph.sources, Source::When::eachStep, &Source::when) > 0; }

bool Problem::hasRandomTables() const {
  return std::ranges::any_of(graph.tables, [](const TableRange& table) { return table.law.has_value(); });
}

bool Problem::isSetByEvent(int parameter) const {
  return std::ranges::any_of(events, [&](const Event& event) {
    return std::ranges::any_of(event.assignments, [&](const Assignment& assignment) {
      return !assignment.toState && assignment.index == parameter;
    });
  });
}

std::vector<Id*> Problem::placesOfFormulas() {
  std::vector<Id*> places;
  for (State& state : states)
    places.insert(places.end(),
                  {&state.rate, &state.start, &state.history, &state.stiff, &state.other, &state.perAmount});
  for (Aux& aux : auxes) places.push_back(&aux.value);
  for (Symbol& symbol : symbols) {
    if (symbol.value >= 0) places.push_back(&symbol.value);
  }
  for (Event& event : events) {
    places.push_back(&event.condition);
    for (Assignment& assignment : event.assignments)
      places.insert(places.end(), {&assignment.value, &assignment.factor});
    places.insert(places.end(), {&event.delay, &event.priority});
  }
  std::erase_if(places, [](const Id* place) { return *place < 0; });
  return places;
}

std::vector<Id> Problem::formulas(Id State::*part) const {
  std::vector<Id> ids;
  ids.reserve(states.size());
  for (const State& state : states) ids.push_back(state.*part);
  return ids;
}

std::vector<double> valuesOf(const std::vector<Parameter>& parameters) {
  std::vector<double> values;
  values.reserve(parameters.size());
  for (const Parameter& parameter : parameters) values.push_back(parameter.value);
  return values;
}

const Symbol& Problem::symbolOfState(int state) const {
  return *std::find_if(symbols.begin(), symbols.end(), [&](const Symbol& symbol) {
    return symbol.kind == Symbol::Kind::state && symbol.index == state;
  });
}

std::vector<int> Problem::delayedStates() const {
  std::set<int> delayed;
  for (const Delay& delay : graph.delays) delayed.insert(delay.state);
  return {delayed.begin(), delayed.end()};
}

std::vector<int> Problem::formulaStarts() const {
  std::vector<int> order;
  std::vector<bool> isSeen(states.size());
  const std::function<void(int)> visit = [&](int state) {
    if (isSeen[state] || graph.isConstant(states[state].start)) return;
    isSeen[state] = true;
    if ((graph[states[state].start].dependencies & kOnState) != 0) {
      for (const Id id : graph.reachable(std::array{states[state].start})) {
        if (graph[id].op == Op::state) visit(graph[id].index);
      }
    }
    order.push_back(state);
  };
  for (int i = 0; i < std::ssize(states); ++i) visit(i);
  return order;
}

Point Problem::startingPoint(double t0, std::vector<double> parameterValues, std::vector<double> given) const {
  Point point{t0, std::move(given), std::move(parameterValues)};
  point.states.resize(states.size(), NAN);
  for (std::size_t i = 0; i < states.size(); ++i) {
    if (std::isnan(point.states[i]) && graph.isConstant(states[i].start))
      point.states[i] = graph[states[i].start].value;
  }
  for (const int i : formulaStarts()) {
    if (std::isnan(point.states[i])) point.states[i] = evaluate(graph, states[i].start, point);
  }
  for (const Delay& delay : graph.delays) {
    if (delay.state >= std::ssize(states)) {  // a tangent, which is no state yet
      point.delayed.push_back(0);
      continue;
    }
    const double lag = evaluate(graph, delay.lag, point);
    point.delayed.push_back(
        lag > 0 ? evaluate(graph, states[delay.state].history, {t0 - lag, point.states, point.parameters})
                : point.states[delay.state]);
  }
  return point;
}

}  // namespace thetasweep::problem
