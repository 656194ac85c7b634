#include "host/problem/guards.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "host/problem/activity.hpp"
#include "host/problem/calculus.hpp"
#include "host/problem/operations.hpp"
#include "host/problem/probe.hpp"

namespace thetasweep::problem {
namespace {

// In the units of Op::tolerance, which are a fiftieth of a step's.
constexpr double kClampedErrors = 1500;

bool isOneOf(const Node& node, std::initializer_list<std::string_view> names) {
  return std::find(names.begin(), names.end(), operation(node.op).name) != names.end();
}

bool cannotBeNegative(const Graph& graph, Id id, int depth = 0) {
  const Node& node = graph[id];
  const auto of = [&](int i) { return depth < 12 && cannotBeNegative(graph, node.arguments.at(i), depth + 1); };
  if (node.op == Op::constant) return node.value >= 0;
  if (node.op == Op::multiply && node.arguments[0] == node.arguments[1]) return true;
  if (isOneOf(node, {"+", "*", "/"})) return of(0) && of(1);
  return isOneOf(node, {"abs", "exp", "sqrt", "cosh"}) || (isOneOf(node, {"max"}) && (of(0) || of(1)));
}

// Whether it is a root, or a power that may be one, of something that may turn negative on the way.
bool isRoot(const Graph& graph, const Node& node) {
  if (!isOneOf(node, {"sqrt", "^"}) || (graph[node.arguments[0]].dependencies & (kOnState | kOnTime)) == 0)
    return false;
  const bool isWhole =
      node.op == Op::power && graph.isConstant(node.arguments[1]) && std::fmod(graph[node.arguments[1]].value, 1) == 0;
  return !isWhole && !cannotBeNegative(graph, node.arguments[0]);
}

Expr isFractional(Graph& graph, const Node& root) {
  const Expr exponent{&graph, root.op == Op::power ? root.arguments[1] : graph.constant(0.5)};
  return call("!=", exponent, call("flr", exponent));
}

// How far the tolerances of the states can move a formula.
Expr uncertaintyOf(Graph& graph, Id formula) {
  const auto leaf = [&](Op op, int index) { return Expr{&graph, graph.leaf(op, index)}; };
  Expr sum{&graph, graph.constant(0)};
  for (const JacobianEntry& entry : jacobian(graph, {formula}, Slopes::finite)) {
    const Expr tolerance =
        leaf(Op::tolerance, kAbsolute) + leaf(Op::tolerance, kRelative) * call("abs", leaf(Op::state, entry.column));
    sum = sum + call("abs", {&graph, entry.value}) * tolerance;
  }
  return sum;
}

// Tries whether the rates grow without bound at a zero of a denominator. They may not: a numerator may vanish with it,
// or a bounded function or a branch may hide it.
class PoleTest {
 public:
  PoleTest(const Graph& graph, const Problem& problem, Id denominator, Id rate)
      : problem_(problem), denominator_(graph, {denominator}), rate_(graph, {rate}) {
    for (const Id id : graph.reachable(std::array{denominator})) {
      if (graph[id].op == Op::state || graph[id].op == Op::time)
        variables_.push_back(graph[id].op == Op::time ? -1 : graph[id].index);
    }
  }

  bool findsPole() const {
    for (int trial = 0; trial < 6; ++trial) {
      Point point = genericPoint(problem_, trial, true);
      const int state = variables_[trial % variables_.size()];
      double& x = state < 0 ? point.t : point.states[state];
      // The file's own values decide what cancels, but a 0 among them is often there to be swept.
      for (std::size_t i = 0; i < point.parameters.size(); ++i) {
        if (problem_.parameters[i].value != 0 || trial < 2) point.parameters[i] = problem_.parameters[i].value;
      }
      if (!moveToZero(point, x)) continue;
      const double zero = x;
      const auto variation = [&](double distance) {
        x = zero + distance;
        const double near = rate_(point)[0];
        x = zero + 2 * distance;
        return std::abs(near - rate_(point)[0]) - 1e-9 * std::abs(near);
      };
      const double scale = std::abs(zero) > 1e-30 ? std::abs(zero) : 1e-6;
      for (const double distance : {1e-4 * scale, -1e-4 * scale}) {
        if (variation(distance / 100) > 30 * std::abs(variation(distance))) return true;
      }
    }
    return false;
  }

 private:
  bool moveToZero(Point& point, double& x) const {
    const auto at = [&](double value) {
      x = value;
      return denominator_(point)[0];
    };
    const double start = x;
    const double sign = at(start);
    for (int step = 0; step < 60; ++step) {
      double inside = start;
      double outside = start + (step % 2 == 0 ? -1 : 1) * std::abs(start) * std::pow(3.1, step / 2 - 1);
      if (!(at(outside) * sign < 0)) continue;
      for (int i = 0; i < 160 && std::abs(outside - inside) > 1e-12 * std::abs(inside); ++i) {
        const double middle = (inside + outside) / 2;
        (at(middle) * sign > 0 ? inside : outside) = middle;
      }
      x = inside;
      return true;
    }
    return false;
  }

  const Problem& problem_;
  Evaluator denominator_, rate_;
  std::vector<int> variables_;  // states, and -1 for time
};

// The formula as one fraction, whose numerator then changes its sign only by passing through 0.
Id numeratorOf(Graph& graph, Id formula) {
  using Fraction = std::pair<Expr, Expr>;
  const Expr one{&graph, graph.constant(1)};
  return fold<Fraction>(graph, {formula},
                        [&](Id id, const std::vector<Fraction>& of) -> Fraction {
                          const Node node = graph[id];
                          if (!node.varies() || node.op < Op::add || node.op > Op::negate) return {{&graph, id}, one};
                          const auto [a, b] = of[node.arguments[0]];
                          if (node.op == Op::negate) return {-a, b};
                          const auto [c, d] = of[node.arguments[1]];
                          if (node.op == Op::multiply) return {a * c, b * d};
                          if (node.op == Op::divide)
                            return graph[c.id].varies() ? Fraction{a * d, b * c} : Fraction{a * d / c, b};
                          return {node.op == Op::add ? a * d + c * b : a * d - c * b, b * d};
                        })[0]
      .first.id;
}

// Those of its factors that can pass through 0. One with an exponential is left out: models have many that are meant
// to cancel and just fail to.
void addFactors(Graph& graph, Id id, std::set<Id>& factors, std::set<Id>& seen) {
  const Node node = graph[id];
  if ((node.dependencies & (kOnState | kOnTime)) == 0 || !seen.insert(id).second) return;
  if (isOneOf(node, {"*", "/", "#negate", "abs", "^"})) {
    addFactors(graph, node.arguments[0], factors, seen);
    if (node.op == Op::multiply) addFactors(graph, node.arguments[1], factors, seen);
    return;
  }
  if (const Id numerator = numeratorOf(graph, id); numerator != id) return addFactors(graph, numerator, factors, seen);
  const std::vector<Id> parts = graph.reachable(std::array{id});
  const auto isUnfit = [&](Id part) {
    return graph[part].varies() &&
           (isOneOf(graph[part], {"exp", "sinh", "cosh", "tanh"}) || operation(graph[part].op).jumps);
  };
  if (!cannotBeNegative(graph, id) && (node.dependencies & kOnPast) == 0 &&
      std::none_of(parts.begin(), parts.end(), isUnfit))
    factors.insert(id);
}

// Each node of the rates, with the first rate that holds it.
std::map<Id, Id> ownersOf(const Graph& graph, const std::vector<Id>& rates) {
  std::map<Id, Id> owners;
  for (const Id rate : rates) {
    for (std::vector<Id> open{rate}; !open.empty();) {
      const Id id = open.back();
      open.pop_back();
      if (owners.try_emplace(id, rate).second)
        open.insert(open.end(), graph[id].operands().begin(), graph[id].operands().end());
    }
  }
  return owners;
}

// The rate with each choice that parameters alone make decided in favour of this part.
Id withPartChosen(Graph& graph, Id rate, Id part) {
  using Chosen = std::pair<Id, bool>;  // with whether it holds the part
  return fold<Chosen>(graph, {rate},
                      [&](Id id, const std::vector<Chosen>& of) -> Chosen {
                        const Node node = graph[id];
                        const auto holds = [&](Id operand) { return of[operand].second; };
                        if (id == part || std::none_of(node.operands().begin(), node.operands().end(), holds))
                          return {id, id == part};
                        std::array<Id, 3> arguments = node.arguments;
                        for (std::size_t i = 0; i < node.operands().size(); ++i) {
                          const Node operand = graph[arguments.at(i)];
                          const bool isFlag =
                              node.op == Op::multiply && !operand.varies() && operation(operand.op).jumps;
                          arguments.at(i) = isFlag ? graph.constant(1) : of[arguments.at(i)].first;
                        }
                        if (node.op == Op::select && !graph[node.arguments[0]].varies())
                          return of[node.arguments.at(holds(node.arguments[1]) ? 1 : 2)];
                        return {graph.withArguments(node, arguments), true};
                      })[0]
      .first;
}

std::vector<Guard> polesOf(Graph& graph, const Problem& problem) {
  constexpr std::size_t kMostTests = 4096;
  std::vector<Id> values;
  std::vector<Id> operands;  // each is that of the division or function with the pole
  std::map<std::pair<Id, Id>, bool> tested;
  for (const auto& [id, rate] : ownersOf(graph, problem.rates())) {
    const Node node = graph[id];
    if (!isOneOf(node, {"/", "^", "tan"})) continue;
    const Expr operand{&graph, node.arguments[node.op == Op::divide ? 1 : 0]};
    if (node.op == Op::power && cannotBeNegative(graph, node.arguments[1])) continue;
    std::set<Id> factors;
    std::set<Id> seen;
    addFactors(graph, isOneOf(node, {"tan"}) ? call("cos", operand).id : operand.id, factors, seen);
    for (const Id factor : factors) {
      const auto [entry, isNew] = tested.try_emplace({factor, id}, false);
      if (isNew && tested.size() < kMostTests)
        entry->second = PoleTest(graph, problem, factor, withPartChosen(graph, rate, id)).findsPole();
      if (!entry->second) continue;
      values.push_back(factor);
      operands.push_back(id);
    }
  }
  const auto any = [](Id /*id*/) { return true; };
  const std::vector<Id> active = activityOf(graph, problem.rates(), operands, any, any);
  std::map<Id, Id> applies;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Node node = graph[operands[i]];
    const Id never = graph.constant(0);
    const Id here = node.op == Op::divide ? graph.apply(Op::select, node.arguments[0], active[i], never) : active[i];
    Id& sofar = applies.try_emplace(values[i], never).first->second;
    sofar = graph.apply(Op::select, here, graph.constant(1), sofar);
  }
  std::vector<Guard> poles;
  poles.reserve(applies.size());
  for (const auto& [value, where] : applies) poles.push_back({value, where});
  return poles;
}

// Whether a quotient is like s^2 / (k + s^2): it is 0 where the state is, and has one sign on both sides.
bool hasDoubleZero(const Graph& graph, const Problem& problem, Id quotient, Id state) {
  const std::vector<Id> parts = graph.reachable(std::array{graph[quotient].arguments[1]});
  const auto isPowerLaw = [&](Id part) {
    return !graph[part].varies() || graph[part].op <= Op::power || isOneOf(graph[part], {"abs", "sqrt"});
  };
  if (!std::binary_search(parts.begin(), parts.end(), state) || !std::all_of(parts.begin(), parts.end(), isPowerLaw))
    return false;
  const Evaluator evaluator(graph, {quotient});
  Point point = genericPoint(problem, 0, false);
  const auto at = [&](double value) {
    point.states[graph[state].index] = value;
    return evaluator(point)[0];
  };
  const auto touchesZero = [&] { return at(0) == 0 && at(1e-30) * at(-1e-30) > 0; };
  if (touchesZero()) return true;
  std::fill(point.parameters.begin(), point.parameters.end(), 2);  // an exponent may be swept
  return touchesZero();
}

// Such a term has poles just off the real axis, and its narrow minimum keeps the state positive. A step has jumped the
// minimum if the state is negative and still falling, though at both ends nothing would take it through 0.
void addDoubleZeros(Graph& graph, const Problem& problem, std::vector<Guard>& poles) {
  for (int i = 0; i < std::ssize(problem.states); ++i) {
    const Expr state{&graph, graph.leaf(Op::state, i)};
    const Expr rate{&graph, problem.states[i].rate};
    const std::vector<Id> parts = graph.reachable(std::array{rate.id});
    const auto touchesZero = [&](Id part) {
      return graph[part].op == Op::divide && hasDoubleZero(graph, problem, part, state.id);
    };
    if ((graph[rate.id].dependencies & kOnPast) != 0 || std::none_of(parts.begin(), parts.end(), touchesZero)) continue;
    const Expr zero = state.number(0);
    const Expr holds =
        call(">=", {&graph, rewrite(graph, {rate.id}, [&](Id id) { return id == state.id ? zero.id : id; })[0]}, zero);
    const Expr beyond = call("<", state, -uncertaintyOf(graph, state.id));
    poles.push_back({select(holds, state, zero).id, call("&", call("&", holds, beyond), call("<", rate, zero)).id});
  }
}

}  // namespace

Guards guardsOf(Graph& graph, const Problem& problem) {
  Guards guards{polesOf(graph, problem), {}, {}};
  addDoubleZeros(graph, problem, guards.poles);
  std::vector<Id> functions = graph.reachable(problem.rates());
  std::erase_if(functions, [&](Id id) {
    const Node& node = graph[id];
    const bool isLogarithm = isOneOf(node, {"ln", "log", "log10"}) && !cannotBeNegative(graph, node.arguments[0]);
    return !(isLogarithm || isRoot(graph, node)) || (graph[node.arguments[0]].dependencies & kOnState) == 0;
  });
  const std::vector<Id> active = activityOf(
      graph, problem.rates(), functions, [](Id) { return true; }, [](Id) { return false; });
  std::set<int> states;
  for (std::size_t i = 0; i < functions.size(); ++i) {
    const Node node = graph[functions[i]];
    const Expr argument{&graph, node.arguments[0]};
    Expr outside = call("<=", argument, argument.number(0));
    if (isRoot(graph, node)) {
      outside = select(isFractional(graph, node), call("<", argument, -uncertaintyOf(graph, argument.id)),
                       argument.number(0));
      for (const JacobianEntry& entry : jacobian(graph, {argument.id})) states.insert(entry.column);
    }
    guards.domains.push_back({argument.id, select({&graph, active[i]}, outside, argument.number(0)).id});
  }
  guards.statesUnderRoots.assign(states.begin(), states.end());
  return guards;
}

std::vector<Id> withClampedRoots(Graph& graph, const std::vector<Id>& formulas) {
  return rewrite(graph, formulas, [&](Id id) {
    const Node node = graph[id];
    if (!isRoot(graph, node)) return id;
    const Expr base{&graph, node.arguments[0]};
    const Expr drift{&graph, timeDerivatives(graph, {base.id}, {}, Slopes::finite)[0]};
    const Expr slack =
        kClampedErrors * uncertaintyOf(graph, base.id) +
        Expr{&graph, graph.leaf(Op::tolerance, kOfTime)} * call("abs", drift * Expr{&graph, graph.leaf(Op::time)});
    const Id clamped =
        graph.apply(Op::clampToZero, base.id, select(isFractional(graph, node), slack, base.number(0)).id);
    return graph.withArguments(node, {clamped, node.arguments[1], -1});
  });
}

}  // namespace thetasweep::problem
