// Poles that cancel within a sum, as in 1/x - 1/(exp(x) - 1), or against a zero of a higher order.
#include <algorithm>
#include <set>

#include "host/passes/reading.hpp"
#include "host/problem/laurent.hpp"
#include "host/problem/sums.hpp"

namespace thetasweep::problem {
namespace {

// The series is taken where the last two of its terms no longer count. Nothing if it has too few to tell.
std::optional<Id> withSeriesNearZero(Graph& graph, Id x, const Laurent& series, Id elsewhere) {
  constexpr std::size_t kMostTerms = 11;
  const Expr at{&graph, x};
  const auto power = [&](std::size_t n) { return call("^", at, at.number(static_cast<double>(n))); };
  const Expr zero = at.number(0);
  Expr sum = zero;
  Expr tail = zero;
  Expr ofTail = zero;  // its coefficients
  Expr second = zero;  // the first term after the constant
  int inTail = 0;
  for (std::size_t n = std::min(series.terms.size(), kMostTerms); n-- > 0;) {
    sum = sum * at;
    if (series.terms[n].value == 0) continue;
    sum = sum + series.terms[n].formula;
    const Expr term = series.terms[n].formula * power(n / 2) * power(n - n / 2);
    if (n > 0) second = term;
    if (n <= 2 || ++inTail > 2) continue;
    tail = tail + call("abs", term);
    ofTail = ofTail + call("abs", series.terms[n].formula);
  }
  if (inTail == 0) return std::nullopt;
  // In extreme units the last coefficients leave the range of numbers. Two terms then serve, far nearer to 0.
  const Expr first = series.terms[0].formula;
  const Expr isInRange = call(">", call("#finiteOrZero", ofTail), zero);
  const Expr isNear =
      call("#nearZero", select(isInRange, tail, 1e-11 * second), 1e-15 * call("abs", first) + call("==", at, zero));
  return select(isNear, select(isInRange, sum, first + second) * power(series.lowest), {&graph, elsewhere}).id;
}

// The parts of these formulas, but for those that only divide. A function of A / V has no zero at V = 0 to speak of.
std::set<Id> partsAbove(const Graph& graph, const std::vector<Id>& formulas) {
  std::set<Id> parts(formulas.begin(), formulas.end());
  std::vector<Id> all = graph.reachable(formulas);
  std::ranges::reverse(all);
  for (const Id id : all) {
    const std::span<const Id> operands = graph[id].operands();
    if (parts.contains(id)) parts.insert(operands.begin(), operands.end() - (graph[id].op == Op::divide ? 1 : 0));
  }
  return parts;
}

class CancelledPoles {
 public:
  CancelledPoles(Graph& graph, const std::vector<Id>& formulas) : graph_(graph) {
    const std::vector<Id> all = graph.reachable(formulas);
    std::vector<Id> arguments;
    for (const Id id : all) {
      const std::span<const Id> operands = graph[id].operands();
      if (hasSeries(graph[id].op)) arguments.insert(arguments.end(), operands.begin(), operands.end());
      if (withoutSeries(graph, id) != id) treated_.insert(withoutSeries(graph, id));
      for (const Id operand : operands) users_[operand].push_back(id);
    }
    const std::set<Id> inFunctions = partsAbove(graph, arguments);
    for (const Id id : all) {
      if (graph[id].op != Op::divide || treated_.contains(id)) continue;
      std::vector<Id> parts = partsAboveRows(graph, graph[id].arguments[1]);
      if (parts.size() > kMostParts) continue;
      std::erase_if(parts, [&](Id x) { return graph.isConstant(x) || !inFunctions.contains(x); });
      for (auto x = parts.rbegin(); x != parts.rend() && !cancel(id, *x);) ++x;
    }
  }

  std::map<Id, Id> variableOf;  // of the smallest formulas in which a pole has cancelled

 private:
  static constexpr std::size_t kMostParts = 40;

  bool cancel(Id quotient, Id x) {
    Expansion trial(graph_, x, true);
    const std::optional<Laurent> below = trial.of(graph_[quotient].arguments[1]);
    if (!below || below->lowest <= 0) return false;
    bool found = false;
    std::set<Id> open{quotient};
    for (std::size_t tried = 0; !open.empty() && tried < kMostParts; ++tried) {
      const Id id = open.extract(open.begin()).value();
      const std::optional<Laurent> series = trial.of(id);
      if (!series) continue;
      if (series->lowest < 0) open.insert(users_[id].begin(), users_[id].end());
      if (series->lowest >= 0 && !treated_.contains(id)) variableOf.try_emplace(id, x);
      found = found || series->lowest >= 0;
    }
    return found;
  }

  Graph& graph_;
  std::map<Id, std::vector<Id>> users_;
  std::set<Id> treated_;
};

}  // namespace

std::vector<Id> withCancelledPoles(Problem& problem, const std::vector<Id>& formulas) {
  Graph& graph = problem.graph;
  const std::map<Id, Id> variableOf = CancelledPoles(graph, formulas).variableOf;
  if (variableOf.empty()) return formulas;
  return fold<Id>(graph, formulas, [&](Id id, const std::vector<Id>& rewritten) {
    const Id plain = withRewrittenArguments(graph, id, rewritten);
    if (!variableOf.contains(id)) return plain;
    const Id x = rewritten[variableOf.at(id)];
    const std::optional<Laurent> series = Expansion(graph, x, false).of(plain);
    return series && series->lowest >= 0 ? withSeriesNearZero(graph, x, *series, plain).value_or(plain) : plain;
  });
}

}  // namespace thetasweep::problem
