#include "host/problem/interference.hpp"

#include <map>

#include "host/problem/sums.hpp"

namespace thetasweep::problem {
namespace {

using Events = std::set<int>;
using Variable = std::pair<Op, int>;

class Interference {
 public:
  explicit Interference(const Problem& problem) : pairs(problem.events.size()), problem_(problem) {
    for (int e = 0; e < std::ssize(pairs); ++e) {
      for (const Assignment& assignment : ownAssignmentsOf(e)) writers_[targetOf(assignment)].insert(e);
    }
    std::vector<Id> rates = problem.rates();
    rates.resize(problem.ownStates());
    const auto ofRates =
        fold<Events>(problem.graph, rates, [&](Id id, const auto& known) { return movers(id, known); });
    for (int i = 0; i < std::ssize(rates); ++i) writers_[{Op::state, i}].insert(ofRates[i].begin(), ofRates[i].end());
    for (int e = 0; e < std::ssize(pairs); ++e) {
      for (const Variable& variable : sensedBy(e)) meet({e}, writers_[variable]);
      for (int other = 0; other < std::ssize(pairs) && (problem.events[e].stops || problem.hasConstraints()); ++other)
        meet({e}, {other});
    }
  }

  std::vector<Events> pairs;

 private:
  static Variable targetOf(const Assignment& to) { return {to.toState ? Op::state : Op::parameter, to.index}; }

  std::vector<Assignment> ownAssignmentsOf(int event) const {
    std::vector<Assignment> own = problem_.events[event].assignments;
    const Tangents& tangents = problem_.tangents;
    std::erase_if(
        own, [&](const Assignment& to) { return to.index >= (to.toState ? tangents.states : tangents.parameters); });
    return own;
  }

  void meet(const Events& some, const Events& others) {
    for (const int e : some) pairs[e].insert(others.begin(), others.end());
    for (const int e : others) pairs[e].insert(some.begin(), some.end());
  }

  // The events that change this part of a rate. Their effects must merely add up.
  Events movers(Id id, const std::vector<Events>& known) {
    const Node& node = problem_.graph[id];
    if (node.op == Op::state || node.op == Op::parameter) return writers_[{node.op, node.index}];
    Events all;
    for (const Id operand : node.operands()) all.insert(known[operand].begin(), known[operand].end());
    if (node.op == Op::multiply) {
      meet(known[node.arguments[0]], known[node.arguments[1]]);
    } else if (node.op != Op::add && node.op != Op::subtract && node.op != Op::negate) {
      meet(all, node.op == Op::divide ? known[node.arguments[1]] : all);
    }
    return all;
  }

  // A dose that is added to a state does not sense that state, unless its value is taken beforehand.
  std::vector<Variable> sensedBy(int e) const {
    const Graph& graph = problem_.graph;
    const Event& event = problem_.events[e];
    std::vector<Id> formulas{event.condition, event.delay};
    std::vector<Variable> sensed;
    for (const Assignment& assignment : ownAssignmentsOf(e)) {
      const Node& value = graph[assignment.value];
      const auto isTarget = [&](int i) {
        return Variable{graph[value.arguments.at(i)].op, graph[value.arguments.at(i)].index} == targetOf(assignment);
      };
      const bool adds = assignment.toState && !problem_.queuesEvents &&
                        (value.op == Op::add ? isTarget(0) || isTarget(1) : value.op == Op::subtract && isTarget(0));
      formulas.insert(formulas.end(),
                      {adds ? value.arguments[isTarget(0) ? 1 : 0] : assignment.value, assignment.factor});
      if (!adds) sensed.push_back(targetOf(assignment));
    }
    std::erase(formulas, -1);
    for (const Id id : graph.reachable(formulas)) {
      if (graph[id].op == Op::state || graph[id].op == Op::parameter)
        sensed.emplace_back(graph[id].op, graph[id].index);
    }
    return sensed;
  }

  const Problem& problem_;
  std::map<Variable, Events> writers_;  // and later, those that change its rate too
};

}  // namespace

std::vector<std::set<int>> interferingEvents(Problem problem) {
  rewriteInPlace(problem.placesOfFormulas(), [&](const auto& formulas) { return unrolled(problem.graph, formulas); });
  return Interference(problem).pairs;
}

}  // namespace thetasweep::problem
