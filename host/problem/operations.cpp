#include "host/problem/operations.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/support/text.hpp"

namespace thetasweep::problem {
namespace {

using D = const Differentials&;
using std::numbers::inv_sqrtpi;
using std::numbers::pi;

double truth(bool condition) { return condition ? 1 : 0; }

double modulo(double a, double b) {
  const double rest = std::fmod(a, b);
  return rest < 0 ? rest + b : rest;
}

int besselOrder(double n) { return std::abs(n) < 1000 ? static_cast<int>(n) : 1000; }

double besselI(double order, double x) {
  const int n = std::abs(besselOrder(order));
  if (!(std::abs(x) < 1000)) return std::abs(x) * INFINITY;
  return (x < 0 && n % 2 == 1 ? -1 : 1) * std::cyl_bessel_i(n, std::abs(x));
}

// Half the difference, or the sum, of the neighbouring orders.
Expr besselSlope(std::string_view name, double sign, D x) {
  const Expr order = call("sign", x.a) * call("flr", call("abs", x.a));
  return 0.5 * (call(name, order - 1, x.b) + sign * call(name, order + 1, x.b)) * x.db;
}

// By reflection, recurrence up to x + 10, and the asymptotic series there.
Expr digamma(Expr argument) {
  const Expr negative = call("<", argument, argument.number(0));
  Expr x = select(negative, 1 - argument, argument);
  Expr sum = select(negative, -pi / call("tan", pi * argument), x.number(0));
  for (int i = 0; i < 10; ++i, x = x + 1) sum = sum - 1 / x;
  const Expr w = 1 / (x * x);
  Expr series = x.number(0);
  for (const double coefficient : {-691.0 / 32760, 1.0 / 132, -1.0 / 240, 1.0 / 252, -1.0 / 120, 1.0 / 12}) {
    series = (series + coefficient) * w;
  }
  return sum + call("ln", x) - 0.5 / x - series;
}

Expr powerDifferential(D x) {
  const Expr byBase = x.b * call("^", x.a, x.b - 1) * x.da;
  return x.db.isZero() ? byBase : byBase + x.f * call("ln", x.a) * x.db;
}

// clang-format off
#define TS_VALUE(formula) []([[maybe_unused]] double a, [[maybe_unused]] double b, [[maybe_unused]] double c) -> double { return formula; }
#define TS_SLOPE(formula) [](D x) { return formula; }

const std::vector<Operation>& table() {
  static const std::vector<Operation> kOperations{
    {"#constant", 0, ""},
    {"#time", 0, "t"},
    {"#state", 0, "y[{}]"},
    {"#parameter", 0, "p[{}]"},
    {"#velocity", 0, "dy[{}]"},
    {"#delayed", 0, "past.value[{}]"},
    {"#delayWeight", 0, "past.weight[{}]"},
    {"#delaySlope", 0, "past.slope[{}]"},
    {"#delayDrift", 0, "past.drift[{}]"},
    {"#delayHigh", 0, "past.high[{}]"},
    {"#delayEarly", 0, "past.early[{}]"},
    {"#timeEnd", 0, "tEnd"},
    {"#stateHigh", 0, "yHigh[{}]"},
    {"#timeSwitch", 0, "timeSwitches[{}]"},
    {"#stateSwitch", 0, "stateSwitches[{}]"},
    {"#tolerance", 0, "tolerance[{}]"},
    {"#noise", 0, "noise.value[{}]"},
    {"#brownian", 0, "noise.brownian({}, t)"},
    {"#noiseStep", 0, "noise.step"},
    {"#frozen", 0, "frozen[{}]"},
    {"#start", 0, "starts[{}]"},
    {"#shift", 0, "shift[{}]"},
    {"#tableEntry", 1, "", nullptr, nullptr, true},
    {"#tableRank", 1, "", nullptr, nullptr, true},
    {"+", 2, "{} + {}", TS_VALUE(a + b), TS_SLOPE(x.da + x.db)},
    {"-", 2, "{} - {}", TS_VALUE(a - b), TS_SLOPE(x.da - x.db)},
    {"*", 2, "{} * {}", TS_VALUE(a * b), TS_SLOPE(x.da * x.b + x.a * x.db)},
    {"/", 2, "{} / {}", TS_VALUE(a / b), TS_SLOPE((x.da - x.f * x.db) * (1 / x.b))},
    {"#negate", 1, "-{}", TS_VALUE(-a), TS_SLOPE(-x.da)},
    {"^", 2, "pow({}, {})", TS_VALUE(std::pow(a, b)), powerDifferential, false, Shape::turnsAtZero},
    {"#select", 3, "select({} != Real(0), {}, {})", TS_VALUE(a != 0 ? b : c), TS_SLOPE(select(x.a, x.db, x.dc))},
    {"<", 2, "oneIf({} < {})", TS_VALUE(truth(a < b)), nullptr, true},
    {">", 2, "oneIf({} > {})", TS_VALUE(truth(a > b)), nullptr, true},
    {"<=", 2, "oneIf({} <= {})", TS_VALUE(truth(a <= b)), nullptr, true},
    {">=", 2, "oneIf({} >= {})", TS_VALUE(truth(a >= b)), nullptr, true},
    {"#nearZero", 2, "oneIf(abs({}) < {})", TS_VALUE(truth(std::abs(a) < b)), nullptr, false, Shape::turnsAtZero},
    {"#clampToZero", 2, "clampToZero({}, {})", TS_VALUE(a < 0 && a >= -b ? 0 : a), TS_SLOPE(x.da)},
    {"#zeroIfNan", 1, "select({0} == {0}, {0}, Real(0))", TS_VALUE(std::isnan(a) ? 0 : a), TS_SLOPE(call("#finiteOrZero", x.da))},
    {"#finiteOrZero", 1, "finiteOrZero({})", TS_VALUE(std::isfinite(a) ? a : 0), TS_SLOPE(call("#finiteOrZero", x.da))},
    {"#poisson", 2, "poissonCount({}, {})", TS_VALUE(std::max(std::round(a), 0.0)), nullptr, true},  // the host's is typical
    {"==", 2, "oneIf({} == {})", TS_VALUE(truth(a == b)), nullptr, true},
    {"!=", 2, "oneIf({} != {})", TS_VALUE(truth(a != b)), nullptr, true},
    {"&", 2, "oneIf(({} != Real(0)) & ({} != Real(0)))", TS_VALUE(truth(a != 0 && b != 0)), nullptr, true},
    {"|", 2, "oneIf(({} != Real(0)) | ({} != Real(0)))", TS_VALUE(truth(a != 0 || b != 0)), nullptr, true},
    {"not", 1, "oneIf({} == Real(0))", TS_VALUE(truth(a == 0)), nullptr, true},
    {"heav", 1, "oneIf({} >= Real(0))", TS_VALUE(truth(a >= 0)), nullptr, true},
    {"sign", 1, "oneIf({0} > Real(0)) - oneIf({0} < Real(0))", TS_VALUE(truth(a > 0) - truth(a < 0)), nullptr, true},
    {"flr", 1, "floor({})", TS_VALUE(std::floor(a)), nullptr, true},
    {"#cell", 1, "floor({})", TS_VALUE(std::floor(a)), nullptr, true},  // of a table that samples a formula
    {"mod", 2, "mod({}, {})", TS_VALUE(modulo(a, b)), TS_SLOPE(x.da - (x.a - x.f) / x.b * x.db), true},
    {"abs", 1, "abs({})", TS_VALUE(std::abs(a)), TS_SLOPE(call("sign", x.a) * x.da), false, Shape::turnsAtZero},
    {"max", 2, "max({}, {})", TS_VALUE(a > b ? a : b), TS_SLOPE(select(call(">", x.a, x.b), x.da, x.db))},
    {"min", 2, "min({}, {})", TS_VALUE(a < b ? a : b), TS_SLOPE(select(call("<", x.a, x.b), x.da, x.db))},
    {"sqrt", 1, "sqrt({})", TS_VALUE(std::sqrt(a)), TS_SLOPE(0.5 / x.f * x.da)},
    {"exp", 1, "exp({})", TS_VALUE(std::exp(a)), TS_SLOPE(x.f * x.da)},
    {"ln", 1, "log({})", TS_VALUE(std::log(a)), TS_SLOPE(1 / x.a * x.da)},
    {"log", 1, "log({})", TS_VALUE(std::log(a)), TS_SLOPE(1 / x.a * x.da)},
    {"log10", 1, "log10({})", TS_VALUE(std::log10(a)), TS_SLOPE(std::numbers::log10e / x.a * x.da)},
    {"sin", 1, "sin({})", TS_VALUE(std::sin(a)), TS_SLOPE(call("cos", x.a) * x.da), false, Shape::sine},
    {"cos", 1, "cos({})", TS_VALUE(std::cos(a)), TS_SLOPE(-call("sin", x.a) * x.da), false, Shape::cosine},
    {"tan", 1, "tan({})", TS_VALUE(std::tan(a)), TS_SLOPE((x.f * x.f + 1) * x.da), false, Shape::tangent},
    {"asin", 1, "asin({})", TS_VALUE(std::asin(a)), TS_SLOPE(1 / call("sqrt", 1 - x.a * x.a) * x.da)},
    {"acos", 1, "acos({})", TS_VALUE(std::acos(a)), TS_SLOPE(-1 / call("sqrt", 1 - x.a * x.a) * x.da)},
    {"atan", 1, "atan({})", TS_VALUE(std::atan(a)), TS_SLOPE(1 / (x.a * x.a + 1) * x.da)},
    {"atan2", 2, "atan2({}, {})", TS_VALUE(std::atan2(a, b)), TS_SLOPE((x.b * x.da - x.a * x.db) / (x.a * x.a + x.b * x.b))},
    {"sinh", 1, "sinh({})", TS_VALUE(std::sinh(a)), TS_SLOPE(call("cosh", x.a) * x.da)},
    {"cosh", 1, "cosh({})", TS_VALUE(std::cosh(a)), TS_SLOPE(call("sinh", x.a) * x.da), false, Shape::turnsAtZero},
    {"tanh", 1, "tanh({})", TS_VALUE(std::tanh(a)), TS_SLOPE((1 - x.f * x.f) * x.da)},
    {"erf", 1, "erf({})", TS_VALUE(std::erf(a)), TS_SLOPE(2 * inv_sqrtpi * call("exp", -(x.a * x.a)) * x.da)},
    {"erfc", 1, "erfc({})", TS_VALUE(std::erfc(a)), TS_SLOPE(-2 * inv_sqrtpi * call("exp", -(x.a * x.a)) * x.da)},
    {"lgamma", 1, "lgammaPerLane({})", TS_VALUE(std::lgamma(a)), TS_SLOPE(digamma(x.a) * x.da)},
    {"besselj", 2, "besseljPerLane({}, {})", TS_VALUE(::jn(besselOrder(a), b)), TS_SLOPE(besselSlope("besselj", -1, x))},
    {"bessely", 2, "besselyPerLane({}, {})", TS_VALUE(::yn(besselOrder(a), b)), TS_SLOPE(besselSlope("bessely", -1, x))},
    {"besseli", 2, "besseliPerLane({}, {})", TS_VALUE(besselI(a, b)), TS_SLOPE(besselSlope("besseli", 1, x))},
  };
  return kOperations;
}
// clang-format on

}  // namespace

const Operation& operation(Op op) { return table()[static_cast<std::size_t>(op)]; }

std::optional<Op> findOperation(std::string_view name) {
  for (std::size_t i = 0; i < table().size(); ++i) {
    if (table()[i].name == name) return static_cast<Op>(i);
  }
  return std::nullopt;
}

Op operationNamed(std::string_view name) { return findOperation(name).value(); }

std::vector<Op> operationsNamed(std::initializer_list<std::string_view> names) {
  std::vector<Op> ops;
  for (const std::string_view name : names) ops.push_back(operationNamed(name));
  return ops;
}

std::vector<std::string> functionNames() {
  std::vector<std::string> names;
  for (const Operation& entry : table()) {
    if (isLetter(entry.name.front())) names.emplace_back(entry.name);
  }
  return names;
}

double rankIn(const Graph& graph, int table, double value) {
  const auto entries = std::span(graph.tableValues).subspan(graph.tables[table].offset, graph.tables[table].size);
  return static_cast<double>(std::ranges::upper_bound(entries, value) - entries.begin());
}

double lookUp(const Graph& graph, int table, double position) {
  const TableRange range = graph.tables[table];
  const bool inside = position >= 0 && position < static_cast<double>(range.size);
  return graph.tableValues[range.offset + (inside ? static_cast<std::size_t>(position) : 0)];
}

}  // namespace thetasweep::problem
