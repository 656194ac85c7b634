#include "host/passes/tangents.hpp"

#include <algorithm>

#include "host/problem/calculus.hpp"
#include "host/problem/operations.hpp"
#include "host/support/fail.hpp"

namespace thetasweep::problem {
namespace {

// Among the parameters, or -1 if no event changes this one.
int tangentOfParameter(const Tangents& tangents, int k, int parameter) {
  const auto found = std::ranges::find(tangents.changed, parameter);
  if (found == tangents.changed.end()) return -1;
  return static_cast<int>(tangents.parameters + k * std::ssize(tangents.changed) + (found - tangents.changed.begin()));
}

bool varies(const Direction& direction, int parameter) {
  return direction.kind == Direction::Kind::parameter && direction.index == parameter;
}

// A large parameter is varied in proportion to itself, or its tangents would hide below the absolute tolerance.
Expr scaleOf(Graph& graph, const Tangents& tangents, int k) {
  const Direction direction = tangents.directions[k];
  const Expr one{&graph, graph.constant(1)};
  if (direction.kind != Direction::Kind::parameter || tangentOfParameter(tangents, k, direction.index) >= 0) return one;
  return call("max", call("abs", {&graph, graph.leaf(Op::parameter, direction.index)}), one);
}

// Each must see the values from before the assignment that it belongs to.
std::vector<Assignment> withTangents(Problem& problem, const std::vector<Assignment>& assignments) {
  const Tangents& tangents = problem.tangents;
  std::vector<Assignment> all;
  for (const Assignment& own : assignments) {
    for (int k = 0; k < tangents.count(); ++k) {
      const int index =
          own.toState ? (k + 1) * tangents.states + own.index : tangentOfParameter(tangents, k, own.index);
      if (index < 0) continue;
      const auto changeOf = [&](Id formula) {
        return formula < 0 ? -1 : tangentsOf(problem.graph, tangents, k, {formula}, !problem.isMap)[0];
      };
      all.push_back({own.toState, index, changeOf(own.value), own.factor, changeOf(own.factor)});
    }
    all.push_back(own);
  }
  return all;
}

// The slope of a root is infinite at 0. That does no harm where the base rests there and nothing is left of its
// tangent, as in a tank that has emptied. Nor does it in a rate, if the base only passes through 0 or leaves it.
std::vector<Id> changesOf(Graph& graph, const Tangents& tangents, int k, const std::vector<Id>& formulas,
                          bool shiftsTime, const std::vector<Id>& velocities) {
  const auto change = [&](const Node& leaf) {
    if (leaf.op == Op::time && shiftsTime) return graph.leaf(Op::shift, k);
    if (leaf.op == Op::state && leaf.index < tangents.states)
      return graph.leaf(Op::state, (k + 1) * tangents.states + leaf.index);
    if (leaf.op != Op::parameter) return graph.constant(0);
    if (const int own = tangentOfParameter(tangents, k, leaf.index); own >= 0) return graph.leaf(Op::parameter, own);
    return varies(tangents.directions[k], leaf.index) ? scaleOf(graph, tangents, k).id : graph.constant(0);
  };
  const auto isHarmless = [&](Id root, Id changeOfBase) {
    const Expr left = call("abs", {&graph, changeOfBase}) + call("abs", {&graph, root});
    const Expr isSpent = call("#nearZero", left, call("sqrt", {&graph, graph.leaf(Op::tolerance, kAbsolute)}));
    if (velocities.empty()) return isSpent.id;
    const Expr speed{&graph, timeDerivatives(graph, {graph[root].arguments[0]}, velocities, Slopes::finite)[0]};
    return select(call("#nearZero", speed, speed.number(1e-37)), isSpent, speed.number(1)).id;
  };
  return differentials(graph, formulas, change, Slopes::zeroIfUndefined, isHarmless);
}

bool countsAtRandom(const Graph& graph) {
  const Op poisson = operationNamed("#poisson");
  for (Id id = 0; !graph.sources.empty() && id < std::ssize(graph); ++id) {
    if (graph[id].op == poisson) return true;
  }
  return false;
}

bool remembersInParameters(const Problem& model) {
  return std::ranges::any_of(model.events, [&](const Event& event) {
    return std::ranges::any_of(event.assignments, [&](const Assignment& assignment) {
      return !assignment.toState && (model.graph[assignment.value].dependencies & (kOnState | kOnTime)) != 0;
    });
  });
}

}  // namespace

Problem withDirections(Problem problem, std::vector<Direction> directions) {
  Tangents& tangents = problem.tangents = {std::move(directions), static_cast<int>(problem.states.size()),
                                           static_cast<int>(problem.parameters.size())};
  for (int j = 0; j < tangents.parameters && tangents.use() != Tangents::Use::exponents; ++j) {
    if (problem.isSetByEvent(j)) tangents.changed.push_back(j);
  }
  return problem;
}

void addTangentEquations(Problem& problem) {
  const Tangents& tangents = problem.tangents;
  const std::vector<Id> rates = problem.rates();
  const Id zero = problem.graph.constant(0);
  const std::vector<Id> stiff = problem.formulas(&State::stiff);
  const std::vector<Id> other = problem.formulas(&State::other);
  for (int k = 0; k < tangents.count(); ++k) {
    const auto ofPart = [&](const std::vector<Id>& part) {
      return problem.hasStiffTerms() ? changesOf(problem.graph, tangents, k, part, false, rates) : part;
    };
    const std::vector<Id> ofStiff = ofPart(stiff);
    const std::vector<Id> ofOther = ofPart(other);
    const std::vector<Id> changes =
        changesOf(problem.graph, tangents, k, rates, false, problem.isMap ? std::vector<Id>{} : rates);
    for (int i = 0; i < tangents.states; ++i) {
      // A constraint must hold during a jump too, while the tangents are those at its moving time.
      const bool isAlgebraic = problem.states[i].isAlgebraic;
      const Id rate = isAlgebraic && !problem.events.empty()
                          ? tangentsOf(problem.graph, tangents, k, {rates[i]}, true)[0]
                          : changes[i];
      problem.states.push_back({"", rate, zero, zero, isAlgebraic, ofStiff[i], ofOther[i]});
    }
    for (const int parameter : tangents.changed)
      problem.parameters.push_back({"", varies(tangents.directions[k], parameter) ? 1.0 : 0.0});
  }
  for (Event& event : problem.events) {
    event.assignments = withTangents(problem, event.assignments);
    for (int k = 0; k < tangents.count() && problem.queuesEvents; ++k) {
      const Id ofDelay = event.delay < 0 ? zero : tangentsOf(problem.graph, tangents, k, {event.delay}, true)[0];
      event.shifts.push_back(problem.graph.apply(Op::add, problem.graph.leaf(Op::shift, k), ofDelay));
    }
  }
}

void checkTangents(const Problem& problem, const Target& target) {
  const Side exponents{target.tangents == Tangents::Use::exponents, "--feature lyapunov"};
  const Side tangents{true, exponents.applies ? exponents.name : "--sensitivity"};
  refuse(exponents, {problem.delaysEvents(), "a delayed event"}, "each one that waits is one more dimension");
  refuse(exponents, {problem.hasConstraints(), "algebraic equations"}, "their unknowns are no dimensions of the flow");
  refuse(tangents, {problem.hasDelays(), "delays"}, "the tangents would need a history of their own");
  refuse(tangents, {countsAtRandom(problem.graph), "poisson"}, "a count has no derivative");
  refuse(tangents, {problem.isDriven() && !problem.isMap && !problem.events.empty(), "events under noise"},
         "their times have no derivative");
  refuse(tangents, {target.method.milstein, "theta-milstein"}, "the tangents' noise is not diagonal; use theta");
  refuse(exponents, {target.method.steps() > 1, "a multistep method"},
         "the tangents are scaled after each step; use a one-step method");
  refuse(exponents, {remembersInParameters(problem), "an event that keeps a state or the time in a parameter"},
         "that is one more dimension; make it a state whose rate is 0");
}

std::vector<Id> tangentsOf(Graph& graph, const Tangents& tangents, int k, const std::vector<Id>& formulas,
                           bool shiftsTime) {
  return changesOf(graph, tangents, k, formulas, shiftsTime, {});
}

std::vector<Id> sensitivitiesOf(Problem& problem, int k, const std::vector<Id>& formulas) {
  Graph& graph = problem.graph;
  const bool endMoves = !problem.isMap && std::ranges::any_of(problem.events, &Event::stops);
  std::vector<Id> slopes = tangentsOf(graph, problem.tangents, k, formulas, endMoves);
  for (Id& slope : slopes) slope = (Expr{&graph, slope} / scaleOf(graph, problem.tangents, k)).id;
  return slopes;
}

bool hasMovingSwitches(Problem& problem) {
  static const std::vector<Op> kStaircases = operationsNamed({"<", ">", "<=", ">=", "heav", "sign", "flr", "mod"});
  Graph& graph = problem.graph;
  std::vector<Id> formulas = problem.rates();
  for (const Event& event : problem.events) formulas.push_back(event.condition);
  std::vector<Id> arguments;
  for (const Id id : graph.reachable(formulas)) {
    const Node& node = graph[id];
    if (node.varies() && std::ranges::count(kStaircases, node.op) > 0)
      arguments.insert(arguments.end(), node.operands().begin(), node.operands().end());
  }
  for (int k = 0; k < problem.tangents.count(); ++k) {
    const std::vector<Id> changes = tangentsOf(graph, problem.tangents, k, arguments, false);
    if (std::ranges::any_of(changes, [&](Id change) { return !graph.is(change, 0); })) return true;
  }
  return false;
}

}  // namespace thetasweep::problem
