#include "host/readers/sbml/mathml.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "host/problem/operations.hpp"

namespace thetasweep::sbml {
namespace {

using problem::Expr, problem::Graph, problem::Id, problem::Op;

// Near 0 the logarithms below lose their digits, and a series takes over.
Expr nearZeroOr(Expr x, double cubic, Expr elsewhere) {
  return select(call("#nearZero", x, x.number(3e-4)), x + cubic * (x * x * x), elsewhere);
}

Expr arcsinh(Expr x) {
  const Expr grown = call("abs", x) + call("sqrt", x * x + 1);
  return nearZeroOr(x, -1.0 / 6, x / call("abs", x) * call("ln", grown));
}
Expr arccosh(Expr x) { return call("ln", x + call("sqrt", x * x - 1)); }
Expr arctanh(Expr x) { return nearZeroOr(x, 1.0 / 3, 0.5 * call("ln", (x + 1) / (1 - x))); }
Expr truncated(Expr x) { return call("sign", x) * call("flr", call("abs", x)); }

// Those of whole numbers are exact, which the gamma function is not.
Expr factorial(Expr n) {
  constexpr int kLargest = 170;
  std::vector<double> exact{1};
  for (long double product = 1; exact.size() <= kLargest;)
    exact.push_back(static_cast<double>(product *= exact.size()));
  const Expr isListed = call("==", n, call("flr", call("min", call("abs", n), n.number(kLargest))));
  return select(isListed, {n.graph, n.graph->tableEntry(n.graph->addTable(exact), n.id)},
                call("flr", call("exp", call("lgamma", n + 1)) + 0.5));
}

std::optional<Expr> ofOne(const std::string& name, Expr x) {
  static const std::map<std::string, std::string> kSame{
      {"abs", "abs"},   {"exp", "exp"},      {"ln", "ln"},       {"log", "log10"},   {"floor", "flr"},
      {"root", "sqrt"}, {"sin", "sin"},      {"cos", "cos"},     {"tan", "tan"},     {"sinh", "sinh"},
      {"cosh", "cosh"}, {"tanh", "tanh"},    {"arcsin", "asin"}, {"arccos", "acos"}, {"arctan", "atan"},
      {"not", "not"},   {"minus", "#negate"}};
  static const std::map<std::string, std::string> kReciprocals{{"sec", "cos"},   {"csc", "sin"},   {"cot", "tan"},
                                                               {"sech", "cosh"}, {"csch", "sinh"}, {"coth", "tanh"}};
  if (const auto same = kSame.find(name); same != kSame.end()) return call(same->second, x);
  if (const auto other = kReciprocals.find(name); other != kReciprocals.end()) return 1 / call(other->second, x);
  if (name.starts_with("arc") && kReciprocals.contains(name.substr(3)))
    return ofOne("arc" + kReciprocals.at(name.substr(3)), 1 / x);
  if (name == "arcsinh") return arcsinh(x);
  if (name == "arccosh") return arccosh(x);
  if (name == "arctanh") return arctanh(x);
  if (name == "ceiling") return -call("flr", -x);
  if (name == "factorial") return factorial(x);
  return std::nullopt;
}

std::optional<Expr> ofTwo(const std::string& name, Expr a, Expr b) {
  if (name == "minus") return call("-", a, b);
  if (name == "divide") return call("/", a, b);
  if (name == "power") return call("^", a, b);
  if (name == "root") return call("^", b, 1 / a);
  if (name == "log") return a.graph->is(a.id, 10) ? call("log10", b) : call("/", call("ln", b), call("ln", a));
  if (name == "quotient") return truncated(a / b);
  if (name == "rem") return call("sign", a) * call("mod", call("abs", a), call("abs", b));
  if (name == "implies") return call("|", call("not", a), b);
  return std::nullopt;
}

// Steps land where an inequality in time changes, so two of those find the instant of an equality.
Expr compare(const std::string& symbol, Expr a, Expr b) {
  const bool isOfTime = (((*a.graph)[a.id].dependencies | (*a.graph)[b.id].dependencies) & problem::kOnTime) != 0;
  if (!isOfTime || (symbol != "==" && symbol != "!=")) return call(symbol, a, b);
  const Expr equal = call("&", call(">=", a, b), call("<=", a, b));
  return symbol == "==" ? equal : call("not", equal);
}

std::optional<Expr> ofAny(Graph& graph, const std::string& name, const std::vector<Expr>& all) {
  static const std::map<std::string, std::pair<std::string, double>> kFolds{
      {"plus", {"+", 0}}, {"times", {"*", 1}},   {"and", {"&", 1}},    {"or", {"|", 0}},
      {"xor", {"!=", 0}}, {"max", {"max", NAN}}, {"min", {"min", NAN}}};
  static const std::map<std::string, std::string> kRelations{{"eq", "=="},  {"neq", "!="}, {"lt", "<"},
                                                             {"leq", "<="}, {"gt", ">"},   {"geq", ">="}};
  const Expr one{&graph, graph.constant(1)};
  if (const auto fold = kFolds.find(name); fold != kFolds.end()) {
    const bool isLogical = name == "and" || name == "or" || name == "xor";
    std::optional<Expr> result;
    for (Expr x : all) {
      if (isLogical) x.id = truthOf(graph, x.id);
      result = result ? call(fold->second.first, *result, x) : x;
    }
    return result.value_or(one.number(fold->second.second));
  }
  if (const auto relation = kRelations.find(name); relation != kRelations.end()) {
    Expr result = one;
    for (std::size_t i = 1; i < all.size(); ++i) {
      const Expr holds = compare(relation->second, all[i - 1], all[i]);
      result = i == 1 ? holds : call("&", result, holds);
    }
    return result;
  }
  if (name != "piecewise") return std::nullopt;
  Expr result = all.size() % 2 == 1 ? all.back() : one.number(NAN);
  for (std::size_t piece = all.size() / 2; piece-- > 0;) result = select(all[2 * piece + 1], all[2 * piece], result);
  return result;
}

}  // namespace

Id truthOf(Graph& graph, Id value) {
  static const std::vector<Op> kLogical = problem::operationsNamed({"==", "!=", "&", "|", "not"});
  const Op op = graph[value].op;
  return isInequality(op) || std::ranges::count(kLogical, op) > 0
             ? value
             : call("!=", Expr{&graph, value}, {&graph, graph.constant(0)}).id;
}

std::optional<Id> applyBuiltIn(Graph& graph, const std::string& name, const std::vector<Id>& arguments) {
  std::vector<Expr> all;
  all.reserve(arguments.size());
  for (const Id argument : arguments) all.push_back({&graph, argument});
  std::optional<Expr> result = ofAny(graph, name, all);
  if (!result && all.size() == 1) result = ofOne(name, all[0]);
  if (!result && all.size() == 2) result = ofTwo(name, all[0], all[1]);
  return result ? std::optional(result->id) : std::nullopt;
}

}  // namespace thetasweep::sbml
