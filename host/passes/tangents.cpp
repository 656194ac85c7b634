#include "host/passes/tangents.hpp"

#include <algorithm>
#include <cmath>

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

// A large parameter is varied in proportion to itself, or its tangents would hide below the absolute tolerance.
Expr scaleOf(Graph& graph, const Tangents& tangents, Direction direction) {
  const Expr one{&graph, graph.constant(1)};
  if (direction.kind != Direction::Kind::parameter || tangentOfParameter(tangents, 0, direction.index) >= 0) return one;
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
    const int first = (k + 1) * tangents.states;
    if ((leaf.op == Op::state || leaf.op == Op::start) && leaf.index < tangents.states)
      return graph.leaf(leaf.op, first + leaf.index);
    if (leaf.op == Op::delayed && graph.delays[leaf.index].state < tangents.states)
      return graph.delayed(first + graph.delays[leaf.index].state, graph.delays[leaf.index].lag);
    if (leaf.op != Op::parameter) return graph.constant(0);
    if (const int own = tangentOfParameter(tangents, k, leaf.index); own >= 0) return graph.leaf(Op::parameter, own);
    const Direction own{Direction::Kind::parameter, leaf.index};
    const double share = shareOf(own, tangents, k);
    return share == 0 ? graph.constant(0) : (share * scaleOf(graph, tangents, own)).id;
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

double shareOf(Direction varied, const Tangents& tangents, int k) {
  if (!tangents.areReversed()) return tangents.directions[k] == varied ? 1 : 0;
  if (std::ranges::find(tangents.reversed, varied) == tangents.reversed.end()) return 0;
  // Without a pattern, so that no two cancel.
  const double scattered = 1e3 * std::sqrt(2.5 + 2 * varied.index + (varied.kind == Direction::Kind::start ? 1 : 0));
  return 0.5 + (scattered - std::floor(scattered));
}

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
  const std::vector<Id> histories = problem.formulas(&State::history);
  for (int k = 0; k < tangents.count(); ++k) {
    const auto ofPart = [&](const std::vector<Id>& part) {
      return problem.hasStiffTerms() ? changesOf(problem.graph, tangents, k, part, false, rates) : part;
    };
    const std::vector<Id> ofStiff = ofPart(stiff);
    const std::vector<Id> ofOther = ofPart(other);
    const std::vector<Id> changes =
        changesOf(problem.graph, tangents, k, rates, false, problem.isMap ? std::vector<Id>{} : rates);
    const std::vector<Id> ofHistories = problem.hasDelays() ? tangentsOf(problem.graph, tangents, k, histories, false)
                                                            : std::vector(rates.size(), zero);
    for (int i = 0; i < tangents.states; ++i) {
      // A constraint must hold during a jump too, while the tangents are those at its moving time.
      const bool isAlgebraic = problem.states[i].isAlgebraic;
      const Id rate = isAlgebraic && !problem.events.empty()
                          ? tangentsOf(problem.graph, tangents, k, {rates[i]}, true)[0]
                          : changes[i];
      problem.states.push_back({"", rate, zero, ofHistories[i], isAlgebraic, ofStiff[i], ofOther[i]});
    }
    for (const int parameter : tangents.changed)
      problem.parameters.push_back(
          {"", shareOf({Direction::Kind::parameter, parameter}, tangents, k) != 0 ? 1.0 : 0.0});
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
  const Side exponents{target.tangents == Tangents::Use::exponents, target.flagOfTangents};
  const Side tangents{true, target.flagOfTangents};
  refuse(exponents, {problem.delaysEvents(), "a delayed event"}, "each one that waits is one more dimension");
  refuse(exponents, {problem.hasConstraints(), "algebraic equations"}, "their unknowns are no dimensions of the flow");
  refuse(exponents, {problem.hasDelays(), "delays"}, "the whole history would have to be scaled with the tangents");
  refuse(tangents, {problem.hasDelays() && problem.hasConstraints(), "delays beside algebraic equations"},
         "their unknowns can pass a jump on without end");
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

Id scaleOfDirection(Problem& problem, int k) {
  return scaleOf(problem.graph, problem.tangents, problem.tangents.directions[k]).id;
}

std::vector<Id> sensitivitiesOf(Problem& problem, int k, const std::vector<Id>& formulas) {
  Graph& graph = problem.graph;
  const bool endMoves = !problem.isMap && std::ranges::any_of(problem.events, &Event::stops);
  std::vector<Id> slopes = tangentsOf(graph, problem.tangents, k, formulas, endMoves);
  for (Id& slope : slopes) slope = (Expr{&graph, slope} / Expr{&graph, scaleOfDirection(problem, k)}).id;
  return slopes;
}

bool hasMovingSwitches(Problem& problem) {
  Graph& graph = problem.graph;
  if (problem.hasDelays() && !problem.events.empty()) return true;  // their jumps come back
  std::vector<Id> formulas = problem.rates();
  for (const Event& event : problem.events) formulas.push_back(event.condition);
  const Id t = graph.leaf(Op::time);
  for (const Delay delay : std::vector(graph.delays)) {
    if (delay.state >= problem.tangents.states) continue;
    const Id earlier = graph.apply(Op::subtract, t, delay.lag);
    formulas.push_back(
        rewrite(graph, {problem.states[delay.state].history}, [&](Id id) { return id == t ? earlier : id; })[0]);
  }
  return hasMovingSwitches(problem, formulas);
}

bool hasMovingSwitches(Problem& problem, const std::vector<Id>& formulas) {
  static const std::vector<Op> kStaircases = operationsNamed({"<", ">", "<=", ">=", "heav", "sign", "flr", "mod"});
  Graph& graph = problem.graph;
  std::vector<Id> arguments;
  for (const Id id : graph.reachable(formulas, true)) {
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
