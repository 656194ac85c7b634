#include "host/problem/laurent.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/problem/operations.hpp"
#include "host/problem/probe.hpp"

namespace thetasweep::problem {
namespace {

constexpr int kTerms = 14;

Coefficient applied(std::string_view name, const Coefficient& a, const Coefficient& b = {}) {
  const double value = operation(operationNamed(name)).evaluate(a.value, b.value, 0);
  return a.formula.graph == nullptr ? Coefficient{value} : Coefficient{value, call(name, a.formula, b.formula)};
}

Coefficient operator-(const Coefficient& a) { return a.value == 0 ? a : applied("#negate", a); }
Coefficient operator/(const Coefficient& a, const Coefficient& b) { return a.value == 0 ? a : applied("/", a, b); }
Coefficient operator*(const Coefficient& a, const Coefficient& b) {
  return a.value == 0 || b.value == 0 ? Coefficient{} : applied("*", a, b);
}
Coefficient operator+(const Coefficient& a, const Coefficient& b) {
  if (a.value == 0 || b.value == 0) return a.value == 0 ? b : a;
  return std::abs(a.value + b.value) < 1e-11 * std::abs(a.value) ? Coefficient{} : applied("+", a, b);
}

int endOf(const Laurent& a) { return a.lowest + static_cast<int>(a.terms.size()); }
Coefficient termOf(const Laurent& a, int power) { return power < a.lowest ? Coefficient{} : a.terms[power - a.lowest]; }

template <class Term>
Laurent laurentOf(int lowest, int end, Term term) {
  Laurent series{lowest};
  for (int power = lowest; power < end; ++power) {
    const Coefficient next = term(power);
    next.value == 0 && series.terms.empty() ? void(++series.lowest) : series.terms.push_back(next);
  }
  return series;
}

Laurent constantSeries(const Coefficient& c) {
  return laurentOf(0, kTerms, [&](int power) { return power == 0 ? c : Coefficient{}; });
}

Laurent operator-(const Laurent& a) {
  return laurentOf(a.lowest, endOf(a), [&](int power) { return -termOf(a, power); });
}
Laurent operator+(const Laurent& a, const Laurent& b) {
  return laurentOf(std::min(a.lowest, b.lowest), std::min(endOf(a), endOf(b)),
                   [&](int power) { return termOf(a, power) + termOf(b, power); });
}
Laurent operator*(const Laurent& a, const Laurent& b) {
  return laurentOf(a.lowest + b.lowest, std::min(a.lowest + endOf(b), b.lowest + endOf(a)), [&](int power) {
    Coefficient sum;
    for (int j = a.lowest; j <= power - b.lowest; ++j) sum = sum + termOf(a, j) * termOf(b, power - j);
    return sum;
  });
}

std::optional<Laurent> quotientOf(const std::optional<Laurent>& a, const std::optional<Laurent>& b) {
  if (!a || !b || b->terms.empty()) return std::nullopt;
  Laurent quotient{a->lowest - b->lowest};
  for (std::size_t n = 0; n < std::min(a->terms.size(), b->terms.size()); ++n) {
    Coefficient rest = a->terms[n];
    for (std::size_t j = 0; j < n; ++j) rest = rest + -(quotient.terms[j] * b->terms[n - j]);
    quotient.terms.push_back(rest / b->terms[0]);
  }
  return quotient;
}

// The sum of taylor(n) (a - a(0))^n.
template <class Taylor>
Laurent composed(const Laurent& a, Taylor taylor) {
  const Laurent rest = laurentOf(1, endOf(a), [&](int power) { return termOf(a, power); });
  Laurent sum = constantSeries(taylor(0));
  Laurent power = rest;
  for (int n = 1; n < kTerms; ++n, power = power * rest) sum = sum + constantSeries(taylor(n)) * power;
  return sum;
}

}  // namespace

bool hasSeries(Op function) {
  static const std::vector<Op> kFunctions = operationsNamed(
      {"exp", "ln", "log", "log10", "sqrt", "^", "sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "atan", "erf"});
  return std::ranges::count(kFunctions, function) > 0;
}

Id withoutSeries(const Graph& graph, Id id) {
  const Node& node = graph[id];
  return node.op == Op::select && graph[node.arguments[0]].op == Op::nearZero ? node.arguments[2] : id;
}

Coefficient Expansion::number(double value) const {
  return isTrial_ ? Coefficient{value} : Coefficient{value, {&graph_, graph_.constant(value)}};
}

Coefficient Expansion::opaque(Id id) const {
  return isTrial_ ? Coefficient{values_.at(id)} : Coefficient{values_.at(id), {&graph_, id}};
}

const std::optional<Laurent>& Expansion::of(Id formula) {
  for (const Id id : graph_.reachable(std::array{formula})) {
    if (series_.contains(id) || values_.contains(id)) continue;
    const Node node = graph_[id];
    if (id == x_ || std::ranges::any_of(node.operands(), [&](Id operand) { return !values_.contains(operand); })) {
      series_[id] = expand(id);
      continue;
    }
    // Where a part may take another branch, nothing must follow from its value.
    const bool isSmooth = (node.op >= Op::add && node.op <= Op::negate) || hasSeries(node.op);
    const auto operand = [&](std::size_t i) { return i < node.operands().size() ? values_[node.arguments.at(i)] : 0; };
    const double value = isSmooth ? operation(node.op).evaluate(operand(0), operand(1), 0) : NAN;
    values_[id] = node.op == Op::constant ? node.value : std::isnormal(value) ? value : genericValue(id);
  }
  if (!series_.contains(formula)) series_[formula] = constantSeries(opaque(formula));
  return series_[formula];
}

std::optional<Laurent> Expansion::expand(Id id) const {
  if (id == x_) return laurentOf(1, kTerms, [&](int power) { return power == 1 ? number(1) : Coefficient{}; });
  const Node node = graph_[id];
  const auto seriesOf = [&](Id part) {
    return values_.contains(part) ? constantSeries(opaque(part)) : series_.at(part);
  };
  if (const Id plain = withoutSeries(graph_, id); plain != id) return seriesOf(plain);
  const std::optional<Laurent> a = seriesOf(node.arguments[0]);
  const std::optional<Laurent> b = node.operands().size() > 1 ? seriesOf(node.arguments[1]) : a;
  if (!a || !b) return std::nullopt;
  switch (node.op) {
    case Op::add: return *a + *b;
    case Op::subtract: return *a + -*b;
    case Op::negate: return -*a;
    case Op::multiply: return *a * *b;
    case Op::divide: return quotientOf(a, b);
    case Op::power: {
      if (values_.contains(node.arguments[1])) return ofFunction("^", *a, opaque(node.arguments[1]));
      const auto logarithm = ofFunction("ln", *a, {});
      return logarithm ? ofFunction("exp", *logarithm * *b, {}) : std::nullopt;
    }
    default: return hasSeries(node.op) ? ofFunction(operation(node.op).name, *a, number(0.5)) : std::nullopt;
  }
}

std::optional<Laurent> Expansion::ofFunction(std::string_view name, const Laurent& a,
                                             const Coefficient& exponent) const {
  if (a.lowest < 0 || endOf(a) < 1) return std::nullopt;
  if (name == "tan") return quotientOf(ofFunction("sin", a, {}), ofFunction("cos", a, {}));
  if (name == "tanh") return quotientOf(ofFunction("sinh", a, {}), ofFunction("cosh", a, {}));
  const Coefficient at = a.lowest == 0 ? a.terms[0] : number(0);
  const auto factorial = [](int n) { return std::round(std::tgamma(n + 1)); };

  // The derivatives of these repeat.
  if (name == "exp" || name.starts_with("sin") || name.starts_with("cos")) {
    if (!(std::abs(at.value) < 300)) return std::nullopt;
    return composed(a, [&](int n) {
      const int turns = n + (name.starts_with("cos") ? 1 : 0);
      const std::string own = name == "exp" ? "exp" : (turns % 2 == 0 ? "sin" : "cos") + std::string(name.substr(3));
      return applied(own, at) * number((own.size() == 3 && own != "exp" && turns % 4 > 1 ? -1 : 1) / factorial(n));
    });
  }
  if (name == "asin" || name == "atan" || name == "erf") {
    if (a.lowest == 0) return std::nullopt;
    return composed(a, [&](int n) {
      const int k = n / 2;
      const double slope = name == "atan"  ? std::pow(-1, k)
                           : name == "erf" ? 2 * std::numbers::inv_sqrtpi * std::pow(-1, k) / factorial(k)
                                           : factorial(2 * k) / std::pow(4, k) / factorial(k) / factorial(k);
      return number(n % 2 * slope / n);
    });
  }
  if (!(at.value > 0)) return std::nullopt;
  if (name == "^" || name == "sqrt") {
    Coefficient term = applied("^", at, exponent);
    return composed(a,
                    [&](int n) { return n == 0 ? term : term = term * (exponent + number(1 - n)) / (number(n) * at); });
  }
  Coefficient power = number(name == "log10" ? -std::numbers::log10e : -1);
  return composed(a, [&](int n) { return n == 0 ? applied(name, at) : (power = -power / at) / number(n); });
}

}  // namespace thetasweep::problem
