#include "host/passes/steep_terms.hpp"

#include <algorithm>
#include <set>

#include "host/passes/tangents.hpp"
#include "host/problem/activity.hpp"
#include "host/problem/operations.hpp"
#include "host/problem/sums.hpp"

namespace thetasweep::problem {
namespace {

class SteepTermFinder {
 public:
  SteepTermFinder(Graph& graph, const std::vector<Id>& rates) : graph_(graph) {
    for (const Id id : graph.reachable(rates)) {
      const Node node = graph[id];
      if (!node.varies()) continue;
      const Expr a = expr(node.arguments[0]);
      if (is(id, "tanh") || is(id, "atan") || is(id, "erf") || is(id, "erfc")) add(id, 2 * a);
      if (is(id, "exp") && isExponential(a.id)) add(id, logarithmOf(a.id));
      if (node.op == Op::divide) addDenominator(id, node.arguments[1], false, 0);
      if (node.op == Op::power) addDenominator(id, a.id, false, 0);
    }
    for (const Id rate : rates) addAngles(rate, false);
  }

  std::vector<Id> terms, arguments;

 private:
  static constexpr int kMostDepth = 8;
  static constexpr double kGentlePower = 16;  // no step size is too long for a Hill term up to this

  Expr expr(Id id) const { return {&graph_, id}; }
  bool is(Id id, std::string_view name) const { return operation(graph_[id].op).name == name; }
  bool isProduct(Id id) const { return is(id, "*") || is(id, "/") || is(id, "#negate"); }

  void add(Id term, Expr argument) {
    if (!graph_[argument.id].varies()) return;
    terms.push_back(term);
    arguments.push_back(argument.id);
  }

  std::vector<Id> factorsOf(Id id, int depth = 0) const {
    if (!isProduct(id) || depth == kMostDepth / 2) return {id};
    std::vector<Id> factors;
    for (const Id operand : graph_[id].operands())
      std::ranges::copy(factorsOf(operand, depth + 1), std::back_inserter(factors));
    return factors;
  }

  bool isExponential(Id id) const {
    return std::ranges::any_of(factorsOf(id), [&](Id f) { return graph_[f].varies() && (is(f, "exp") || is(f, "^")); });
  }

  // Of its size, without computing what may overflow.
  Expr logarithmOf(Id id, int depth = 0) const {
    const auto [a, b, c] = graph_[id].arguments;
    if (is(id, "exp")) return expr(a);
    if (depth == kMostDepth || !(isProduct(id) || is(id, "^"))) return call("ln", call("abs", expr(id)));
    const Expr first = logarithmOf(a, depth + 1);
    if (is(id, "^")) return expr(b) * first;
    return b < 0 ? first : is(id, "*") ? first + logarithmOf(b, depth + 1) : first - logarithmOf(b, depth + 1);
  }

  // 0 if it grows only by gentle powers of the variables.
  Expr isSharp(Id id) const {
    Expr sharp = expr(graph_.constant(0));
    for (const Id factor : factorsOf(id)) {
      if (!graph_[factor].varies() || !(is(factor, "exp") || is(factor, "^"))) continue;
      const Id exponent = graph_[factor].arguments[1];
      if (exponent < 0 || graph_[exponent].varies()) return sharp.number(1);
      sharp = sharp + call(">", call("abs", expr(exponent)), sharp.number(kGentlePower));
    }
    return sharp;
  }

  // In a sum, one term takes over from the other.
  void addDenominator(Id quotient, Id id, bool isUnderRoot, int depth) {
    const Node node = graph_[id];
    if (!node.varies() || depth == kMostDepth) return;
    const auto [a, b, c] = node.arguments;
    if (is(id, "abs") && is(quotient, "/")) return add(quotient, 1e30 * expr(a));
    if (is(id, "*") || is(id, "sqrt")) {
      addDenominator(quotient, a, isUnderRoot || b < 0, depth + 1);
      if (b >= 0 && b != a) addDenominator(quotient, b, isUnderRoot, depth + 1);
    }
    if (node.op != Op::add || graph_[a].value < 0 || graph_[b].value < 0) return;
    if (isExponential(a) || isExponential(b))
      add(quotient, select(isSharp(a) + isSharp(b), logarithmOf(a) - logarithmOf(b), expr(a).number(0)));
    for (const auto& [own, other] : {std::pair{a, b}, std::pair{b, a}}) {
      const auto [w, second, third] = graph_[own].arguments;
      if (is(own, "abs")) add(quotient, 2 * expr(w) / expr(other));
      if (isUnderRoot && is(own, "*") && w == second) add(quotient, 2 * expr(w) / call("sqrt", expr(other)));
      if (is(own, "+")) addDenominator(quotient, own, isUnderRoot, depth + 1);
    }
  }

  // A sine or a cosine hides the cut of atan2, also within a sum.
  void addAngles(Id root, bool isHidden) {
    for (std::vector<std::pair<Id, bool>> open{{root, isHidden}}; !open.empty();) {
      const auto [id, hidden] = open.back();
      open.pop_back();
      if (!seen_.emplace(id, hidden).second) continue;
      if (is(id, "atan2") && !hidden) add(id, expr(id));
      const auto operands = graph_[id].operands();
      const auto isWhole = [&](Id part) { return graph_.is(part, std::round(graph_[part].value)); };
      const bool passes =
          is(id, "+") || is(id, "-") || is(id, "#negate") || (is(id, "*") && std::ranges::any_of(operands, isWhole));
      for (const Id operand : operands)
        open.emplace_back(operand, is(id, "sin") || is(id, "cos") || is(id, "tan") || (hidden && passes));
    }
  }

  Graph& graph_;
  std::set<std::pair<Id, bool>> seen_;
};

}  // namespace

SteepTerms steepTermsOf(Problem& problem) {
  Graph& graph = problem.graph;
  std::vector<Id> rates = problem.rates();
  rates.resize(problem.ownStates());
  const auto holds = [&](Id formula, std::string_view name) {
    return std::ranges::any_of(graph.reachable({&formula, 1}),
                               [&](Id id) { return operation(graph[id].op).name == name; });
  };
  rates = unrolled(graph, rates,
                   [&](Id sums) { return holds(graph.sums[graph[sums].index].term, "tanh") || holds(sums, "atan2"); });
  const SteepTermFinder found(graph, rates);
  if (found.terms.empty()) return {};
  std::vector<Expr> moves(found.terms.size(), {&graph, graph.constant(0)});
  for (int k = 0; k < problem.tangents.count(); ++k) {
    const std::vector<Id> leads = tangentsOf(graph, problem.tangents, k, found.arguments, false);
    for (std::size_t i = 0; i < moves.size(); ++i) moves[i] = moves[i] + call("abs", {&graph, leads[i]});
  }
  const auto any = [](Id /*id*/) { return true; };
  const std::vector<Id> active = activityOf(graph, rates, found.terms, any, any);
  SteepTerms steep;
  for (std::size_t i = 0; i < moves.size(); ++i) {
    if (moves[i].isZero()) continue;
    steep.arguments.push_back(found.arguments[i]);
    steep.matter.push_back(graph.apply(Op::select, active[i], moves[i].id, graph.constant(0)));
  }
  return steep;
}

}  // namespace thetasweep::problem
