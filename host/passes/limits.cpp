// Removable singularities. A factor g(u) with a simple zero at u = 0 is u times a series; that u then cancels.
#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "host/passes/reading.hpp"
#include "host/problem/calculus.hpp"
#include "host/problem/operations.hpp"
#include "host/problem/probe.hpp"
#include "host/problem/sums.hpp"

namespace thetasweep::problem {
namespace {

// Constant first. The last two coefficients only say how far the others are good.
using Series = std::array<double, 12>;

template <class Term>
Series seriesOf(Term term) {
  Series series{};
  for (int n = 0; n < std::ssize(series); ++n) series.at(n) = term(n);
  return series;
}

Series operator/(const Series& a, const Series& b) {
  Series quotient = a;
  for (std::size_t n = 0; n < a.size(); ++n) {
    for (std::size_t j = 0; j < n; ++j) quotient.at(n) -= quotient.at(j) * b.at(n - j);
    quotient.at(n) /= b[0];
    if (std::abs(quotient.at(n)) < 1e-15) quotient.at(n) = 0;
  }
  return quotient;
}

// Of g(u) / u, where "exp" stands for exp(u) - 1 and "ln" for ln(1 + u).
std::optional<Series> seriesOverArgument(std::string_view g) {
  const auto even = [](double sign, auto size) {
    return seriesOf([&](int n) { return n % 2 == 0 ? std::pow(sign, n / 2) * size(n) : 0; });
  };
  const auto overFactorial = [](int shift) { return [shift](int n) { return 1 / std::tgamma(n + shift + 1); }; };
  if (g == "exp") return seriesOf(overFactorial(1));
  if (g == "ln") return seriesOf([](int n) { return std::pow(-1, n) / (n + 1); });
  if (g == "sin" || g == "sinh") return even(g == "sin" ? -1 : 1, overFactorial(1));
  if (g == "tan") return even(-1, overFactorial(1)) / even(-1, overFactorial(0));
  if (g == "tanh") return even(1, overFactorial(1)) / even(1, overFactorial(0));
  if (g == "atan") return even(-1, [](int n) { return 1.0 / (n + 1); });
  if (g == "erf")
    return even(-1, [](int n) { return 2 * std::numbers::inv_sqrtpi / std::tgamma(0.5 * n + 1) / (n + 1); });
  return std::nullopt;
}

// whole = weight * core * series(core), or just the core.
struct Factor {
  Id whole, core;
  Id weight = -1;
  std::optional<Series> series = {};
};

class LimitTaker {
 public:
  explicit LimitTaker(Problem& problem) : problem_(problem), graph_(problem.graph) {}

  Id operator()(Id id) {
    if (graph_[id].op != Op::multiply && graph_[id].op != Op::divide) return id;
    Product product;
    flatten(id, product, true);
    const auto isPlain = [](const Factor& factor) { return !factor.series; };
    if (product.below.empty() || (std::all_of(product.above.begin(), product.above.end(), isPlain) &&
                                  std::all_of(product.below.begin(), product.below.end(), isPlain)))
      return id;
    const std::size_t factors = product.below.size();
    for (std::size_t j = factors; j-- > 0;) {
      for (std::size_t i = 0; i < product.above.size() && !cancel(product, i, j);) ++i;
    }
    const Id plain = product.below.size() == factors ? id : assemble(product);
    const Id chosen = whereZerosMeet(product, plain, 2);
    if (chosen != plain) unconditional_[chosen] = id;
    return chosen;
  }

 private:
  static constexpr std::size_t kMostFactors = 32;

  struct Product {
    std::vector<Factor> above, below;
    std::vector<Id> regular;  // further factors
    Id condition = -1;        // on the parameters, under which the cancelling holds; if there may be one
  };

  Expr expr(Id id) { return {&graph_, id}; }
  bool is(Id id, std::string_view name) const { return operation(graph_[id].op).name == name; }

  // Two zeros, as of v - a and v - b, cancel for some values of the parameters.
  Id whereZerosMeet(const Product& product, Id otherwise, int depth) {
    constexpr std::size_t kMostPairs = 12;
    const std::size_t pairs = depth == 0 ? 0 : std::min(product.above.size() * product.below.size(), kMostPairs);
    for (std::size_t pair = 0; pair < pairs; ++pair) {
      Product met = product;
      met.condition = graph_.constant(1);
      if (!cancel(met, pair % product.above.size(), pair / product.above.size())) continue;
      otherwise = graph_.apply(Op::select, met.condition, whereZerosMeet(met, assemble(met), depth - 1), otherwise);
    }
    return otherwise;
  }

  void flatten(Id id, Product& product, bool isAbove) {
    if (unconditional_.contains(id)) id = unconditional_[id];
    const Node node = graph_[id];
    const bool hasRoom = product.above.size() + product.below.size() < kMostFactors;
    if (hasRoom && node.op == Op::negate) {
      product.regular.push_back(graph_.constant(-1));
      flatten(node.arguments[0], product, isAbove);
    } else if (hasRoom && (node.op == Op::multiply || node.op == Op::divide) && depth_ < kMostFactors) {
      ++depth_;
      flatten(node.arguments[0], product, isAbove);
      flatten(node.arguments[1], product, isAbove == (node.op == Op::multiply));
      --depth_;
    } else {
      (isAbove ? product.above : product.below).push_back(factorOf(id));
    }
  }

  // As coefficient * exp(exponent); the exponent may be 0.
  std::pair<Expr, Expr> exponential(Id id) {
    const Node node = graph_[id];
    const auto [a, b, c] = node.arguments;
    if (is(id, "exp")) return {expr(id).number(1), expr(a)};
    if (node.op == Op::power && graph_.isConstant(a) && graph_[a].value > 0)
      return {expr(id).number(1), std::log(graph_[a].value) * expr(b)};
    if (node.op == Op::negate && is(a, "exp")) return {expr(id).number(-1), expr(graph_[a].arguments[0])};
    if (node.op == Op::multiply && is(a, "exp") != is(b, "exp"))
      return {expr(is(a, "exp") ? b : a), expr(graph_[is(a, "exp") ? a : b].arguments[0])};
    return {expr(id), expr(id).number(0)};
  }

  Factor factorOf(Id id) {
    const Node node = graph_[id];
    const auto [a, b, c] = node.arguments;
    const Id one = graph_.constant(1);
    if (node.op == Op::add || node.op == Op::subtract) {
      const auto [first, u] = exponential(a);
      const auto [second, v] = exponential(b);
      if ((u.isZero() && v.isZero()) || first.id != (node.op == Op::add ? -second : second).id) return {id, id};
      if (u.isZero()) return {id, v.id, (-first).id, seriesOverArgument("exp")};
      return {id, (u - v).id, (first * call("exp", v)).id, seriesOverArgument("exp")};
    }
    if (is(id, "ln") || is(id, "log")) {
      const Node sum = graph_[a];
      if (sum.op != Op::add || (sum.arguments[0] != one && sum.arguments[1] != one)) return {id, id};
      return {id, sum.arguments[sum.arguments[0] == one ? 1 : 0], one, seriesOverArgument("ln")};
    }
    const auto series = is(id, "exp") ? std::nullopt : seriesOverArgument(operation(node.op).name);
    return series ? Factor{id, a, one, series} : Factor{id, id};
  }

  bool agree(Expr a, Expr b) const {
    const Evaluator both(graph_, {a.id, b.id});
    for (int trial = 0; trial < 3; ++trial) {
      const std::vector<double> values = both(genericPoint(problem_, trial));
      if (!(std::abs(values[0] - values[1]) <= 1e-11 * std::abs(values[0]))) return false;
    }
    return true;
  }

  bool addCondition(Id n, Id d, Id x, Expr ratio, Product& product) {
    if (product.condition < 0) return false;
    const auto atZero = rewrite(graph_, {n, d}, [&](Id id) { return id == x ? graph_.constant(0) : id; });
    const Expr apart = expr(atZero[0]) - ratio * expr(atZero[1]);
    if (graph_[apart.id].dependencies != kOnParameter) return false;
    const Expr meet = call("<=", call("abs", apart), 1e-14 * call("abs", expr(atZero[0])));
    product.condition = (expr(product.condition) * meet).id;
    return true;
  }

  // n / d without its 0 / 0, if both are linear in some part that they share, and vanish together.
  std::optional<Expr> linearRatio(Id n, Id d, Product& product) {
    const std::vector<Id> ofN = partsAboveRows(graph_, n);
    std::vector<Id> shared = partsAboveRows(graph_, d);
    std::erase_if(shared,
                  [&](Id id) { return graph_.isConstant(id) || !std::binary_search(ofN.begin(), ofN.end(), id); });
    shared.erase(shared.begin(), shared.end() - std::min<std::ptrdiff_t>(std::ssize(shared), kMostFactors));
    for (const bool always : {true, false}) {
      for (auto x = shared.rbegin(); x != shared.rend(); ++x) {
        const std::array slopes{slopeBy(graph_, n, *x), slopeBy(graph_, d, *x)};
        const std::vector<Id> inSlopes = graph_.reachable(slopes);
        if (std::binary_search(inSlopes.begin(), inSlopes.end(), *x)) continue;
        const Expr ratio = expr(slopes[0]) / expr(slopes[1]);
        if (always ? agree(expr(n), ratio * expr(d)) : addCondition(n, d, *x, ratio, product)) return ratio;
      }
    }
    return std::nullopt;
  }

  // Also where n is a sum or a product whose terms hold d, as the Goldman flux may be written.
  std::optional<Expr> ratioOf(Id n, Id d, Product& product, int depth = 0) {
    if (const auto ratio = linearRatio(n, d, product)) return ratio;
    const Node node = graph_[n];
    if (depth == 6 || node.op < Op::add || node.op > Op::negate) return std::nullopt;
    const auto [a, b, c] = node.arguments;
    const auto first = ratioOf(a, d, product, depth + 1);
    const bool isSum = node.op == Op::add || node.op == Op::subtract;
    if (first && !isSum) return expr(graph_.apply(node.op, first->id, b));
    if (isSum ? !first : node.op != Op::multiply) return std::nullopt;
    const auto second = ratioOf(b, d, product, depth + 1);
    return second ? std::optional(expr(graph_.apply(node.op, isSum ? first->id : a, second->id))) : std::nullopt;
  }

  // whole / core, or its inverse.
  Id overCore(const Factor& factor, bool inverse) {
    const Series series = inverse ? Series{1} / *factor.series : *factor.series;
    const Expr u = expr(factor.core);
    Expr sum = u.number(0);
    for (int n = 8; n >= 0; n -= 2) sum = sum * (u * u) + (series.at(n + 1) * u + series.at(n));
    const double reach = std::pow(2e-17 / (std::abs(series[10]) + std::abs(series[11])), 0.1);
    return select(expr(graph_.apply(Op::nearZero, u.id, graph_.constant(reach))),
                  inverse ? sum / expr(factor.weight) : sum * expr(factor.weight),
                  inverse ? u / expr(factor.whole) : expr(factor.whole) / u)
        .id;
  }

  bool cancel(Product& product, std::size_t i, std::size_t j) {
    const Factor above = product.above[i];
    const Factor below = product.below[j];
    if (!above.series && !below.series) return false;
    const auto ratio = ratioOf(above.core, below.core, product);
    if (!ratio) return false;
    product.regular.push_back(ratio->id);
    if (above.series) product.regular.push_back(overCore(above, false));
    if (below.series) product.regular.push_back(overCore(below, true));
    product.above.erase(product.above.begin() + static_cast<std::ptrdiff_t>(i));
    product.below.erase(product.below.begin() + static_cast<std::ptrdiff_t>(j));
    return true;
  }

  // What depends on the parameters alone comes first, and is then computed once.
  Id assemble(Product product) {
    for (const Factor& factor : product.above) product.regular.push_back(factor.whole);
    Id result = graph_.constant(1);
    for (const bool varies : {false, true}) {
      for (const Id factor : product.regular) {
        if (graph_[factor].varies() == varies) result = graph_.apply(Op::multiply, result, factor);
      }
      for (const Factor& factor : product.below) {
        if (graph_[factor.whole].varies() == varies) result = graph_.apply(Op::divide, result, factor.whole);
      }
    }
    return result;
  }

  const Problem& problem_;
  Graph& graph_;
  std::size_t depth_ = 0;
  std::map<Id, Id> unconditional_;  // the products that the choices of whereZerosMeet() stand for
};

}  // namespace

std::vector<Id> withLimits(Problem& problem, const std::vector<Id>& formulas) {
  return rewrite(problem.graph, formulas, LimitTaker(problem));
}

}  // namespace thetasweep::problem
