#include "host/problem/guards.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "host/problem/activity.hpp"
#include "host/problem/calculus.hpp"
#include "host/problem/laurent.hpp"
#include "host/problem/operations.hpp"
#include "host/problem/probe.hpp"
#include "host/problem/sums.hpp"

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

bool shareAVariable(const Graph& graph, Id a, Id b) {
  const std::vector<Id> ofB = graph.reachable(std::array{b});
  return std::ranges::any_of(graph.reachable(std::array{a}), [&](Id id) {
    return graph[id].operands().empty() && graph[id].varies() && std::ranges::binary_search(ofB, id);
  });
}

bool isDifference(const Graph& graph, const Node& node) {
  const auto isNegative = [&](Id id) { return graph[id].op == Op::negate || graph[id].value < 0; };
  return node.op == Op::subtract || (node.op == Op::add && std::ranges::any_of(node.operands(), isNegative));
}

// Those of its factors that can pass through 0. One with an exponential must be a difference, and the numerator must
// not move with it: gate rates have many that are meant to cancel and just fail to.
void addFactors(Graph& graph, Id id, Id numerator, std::set<Id>& factors, std::set<Id>& seen) {
  const Node node = graph[id];
  if ((node.dependencies & (kOnState | kOnTime)) == 0 || !seen.insert(id).second) return;
  if (isOneOf(node, {"*", "/", "#negate", "abs", "^", "sinh", "tanh"})) {
    addFactors(graph, node.arguments[0], numerator, factors, seen);
    if (node.op == Op::multiply) addFactors(graph, node.arguments[1], numerator, factors, seen);
    return;
  }
  if (const Id above = numeratorOf(graph, id); above != id) return addFactors(graph, above, numerator, factors, seen);
  if (cannotBeNegative(graph, id) || (node.dependencies & kOnPast) != 0) return;
  if (const Id plain = unrolled(graph, {id})[0]; plain != id) return addFactors(graph, plain, numerator, factors, seen);
  for (const Id part : graph.reachable(std::array{id})) {
    if (!graph[part].varies()) continue;
    if (operation(graph[part].op).jumps) return;
    if (isOneOf(graph[part], {"exp", "sinh", "cosh", "tanh"}) &&
        (!isDifference(graph, node) || shareAVariable(graph, numerator, id)))
      return;
  }
  factors.insert(id);
}

Denominator denominatorOf(Graph& graph, Id factor) {
  Denominator denominator{factor, graph.constant(0), {}};
  for (const Id id : graph.reachable(std::array{factor})) {
    const Node leaf = graph[id];
    if (leaf.op != Op::state && leaf.op != Op::time) continue;
    denominator.variables.push_back(leaf.op == Op::time ? -1 : leaf.index);
    const Expr term = Expr{&graph, slopeBy(graph, factor, id)} * Expr{&graph, id};
    denominator.size = (Expr{&graph, denominator.size} + call("#finiteOrZero", call("abs", term))).id;
  }
  return denominator;
}

std::vector<Denominator> denominatorsOf(Graph& graph, const std::vector<Id>& rates) {
  const std::vector<Id> all = graph.reachable(rates);
  std::set<Id> haveLimits;  // as sin(x) / x has, where a series takes over
  for (const Id id : all) {
    const Id plain = withoutSeries(graph, id);
    if (plain != id && graph[plain].arguments[1] == graph[graph[id].arguments[0]].arguments[0])
      haveLimits.insert(plain);
  }
  std::set<Id> factors;
  for (const Id id : all) {
    const Node node = graph[id];
    if (!isOneOf(node, {"/", "^", "tan"}) || haveLimits.contains(id)) continue;
    if (node.op == Op::power && cannotBeNegative(graph, node.arguments[1])) continue;
    const Expr operand{&graph, node.arguments[node.op == Op::divide ? 1 : 0]};
    std::set<Id> seen;
    addFactors(graph, isOneOf(node, {"tan"}) ? call("cos", operand).id : operand.id,
               node.op == Op::divide ? node.arguments[0] : graph.constant(1), factors, seen);
  }
  std::vector<Denominator> denominators;
  denominators.reserve(factors.size());
  for (const Id factor : factors) denominators.push_back(denominatorOf(graph, factor));
  return denominators;
}

bool arePowerLaws(const Graph& graph, const std::vector<Id>& parts) {
  return std::ranges::all_of(parts, [&](Id part) {
    return !graph[part].varies() || graph[part].op <= Op::power || isOneOf(graph[part], {"abs", "sqrt"});
  });
}

// Those in a denominator of the rates that is made of such.
std::set<int> statesInPowerLaws(const Graph& graph, const Problem& problem) {
  std::set<int> states;
  for (const Id id : graph.reachable(problem.rates())) {
    if (graph[id].op != Op::divide) continue;
    const std::vector<Id> parts = graph.reachable(std::array{graph[id].arguments[1]});
    if (!arePowerLaws(graph, parts)) continue;
    for (const Id part : parts) {
      if (graph[part].op == Op::state && graph[part].index < std::ssize(problem.states))
        states.insert(graph[part].index);
    }
  }
  return states;
}

// Whether a quotient is like s^2 / (k + s^2): it is 0 where the state is, and has one sign on both sides.
bool hasDoubleZero(const Graph& graph, const Problem& problem, Id quotient, Id state) {
  const std::vector<Id> parts = graph.reachable(std::array{graph[quotient].arguments[1]});
  if (!std::ranges::binary_search(parts, state) || !arePowerLaws(graph, parts)) return false;
  const Evaluator evaluator(graph, {quotient});
  Point point = genericPoint(problem, 0);
  std::ranges::fill(point.parameters, 2);  // an exponent may be even
  const auto at = [&](double value) {
    point.states[graph[state].index] = value;
    return evaluator(point)[0];
  };
  return at(0) == 0 && at(1e-30) * at(-1e-30) > 0;
}

// Such a term has poles just off the real axis, and its narrow minimum keeps the state positive. A step has jumped the
// minimum if the state is negative and still falling, though at both ends nothing would take it through 0.
void addDoubleZeros(Graph& graph, const Problem& problem, std::vector<Guard>& barriers) {
  for (const int i : statesInPowerLaws(graph, problem)) {
    const Expr state{&graph, graph.leaf(Op::state, i)};
    const Expr rate{&graph, unrolled(graph, {problem.states[i].rate})[0]};
    const std::vector<Id> parts = graph.reachable(std::array{rate.id});
    const auto touchesZero = [&](Id part) {
      return graph[part].op == Op::divide && hasDoubleZero(graph, problem, part, state.id);
    };
    if ((graph[rate.id].dependencies & kOnPast) != 0 || std::none_of(parts.begin(), parts.end(), touchesZero)) continue;
    const Expr zero = state.number(0);
    const Expr holds =
        call(">=", {&graph, rewrite(graph, {rate.id}, [&](Id id) { return id == state.id ? zero.id : id; })[0]}, zero);
    const Expr beyond = call("<", state, -uncertaintyOf(graph, state.id));
    barriers.push_back({select(holds, state, zero).id, call("&", call("&", holds, beyond), call("<", rate, zero)).id});
  }
}

}  // namespace

Guards guardsOf(Graph& graph, const Problem& problem) {
  Guards guards{denominatorsOf(graph, problem.rates()), {}, {}, {}};
  addDoubleZeros(graph, problem, guards.barriers);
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
