#include "host/problem/operations.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/problem/operation_list.hpp"
#include "host/support/text.hpp"

namespace thetasweep::problem {
namespace {

using D = const Differentials&;
using std::numbers::inv_sqrtpi;
using std::numbers::pi;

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
#define TS_OPERATION(name, arity, code, value, ...) {name, arity, code, []([[maybe_unused]] double a, [[maybe_unused]] double b, [[maybe_unused]] double c) -> double { using namespace values; return value; }, __VA_ARGS__},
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
    {"#delayBend", 0, "past.bend[{}]"},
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
    {"#weight", 0, "weights[{}]"},
    {"#slot", 0, "slot{}"},
    {"#staged", 0, "staged[{}]"},
    {"#list", 2, ""},
    {"#sums", 1, ""},
    {"#row", 1, ""},
    {"#tableEntry", 1, "", nullptr, nullptr, true},
    {"#tableRank", 2, "", nullptr, nullptr, true},
    TS_OPERATIONS(TS_OPERATION)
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

double rankIn(const Graph& graph, int table, double value, double first) {
  const auto all = std::span(graph.tableValues).subspan(graph.tables[table].offset, graph.tables[table].size);
  if (!(first >= 1 && first < static_cast<double>(all.size()))) return 0;
  const auto from = static_cast<std::size_t>(first);
  const auto run = all.subspan(from, std::min(static_cast<std::size_t>(all[from - 1]), all.size() - from));
  return first + static_cast<double>(std::ranges::upper_bound(run, value) - run.begin());
}

double lookUp(const Graph& graph, int table, double position) {
  const TableRange range = graph.tables[table];
  const bool inside = position >= 0 && position < static_cast<double>(range.size);
  return graph.tableValues[range.offset + (inside ? static_cast<std::size_t>(position) : 0)];
}

}  // namespace thetasweep::problem
