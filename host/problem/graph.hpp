// Formulas as one graph with shared subexpressions. A node's arguments come before it.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "kernels/noise/law.hpp"

namespace thetasweep::problem {

using Id = std::int32_t;

// The operations that other code names. operations.cpp has these, in this order, and then the rest.
enum class Op : std::uint8_t {
  constant,
  time,
  state,
  parameter,
  velocity,  // of a state along the interpolant
  delayed,
  delayWeight,
  delaySlope,
  delayBend,  // the slope of that slope
  delayDrift,
  delayHigh,   // with `delayed`, the ends of an interval
  delayEarly,  // whether the step starts by reading the history before t0
  timeEnd,     // with `time`, the ends of an interval
  stateHigh,   // likewise with `state`
  timeSwitch,  // the mode of a switch, which is locked through a step
  stateSwitch,
  tolerance,  // by a ToleranceKind
  noise,      // the latest draw of a source
  brownian,   // the integral of a source of white noise
  noiseStep,  // the step of the mesh
  frozen,     // a formula's value at the start of that step
  start,      // the value that a state started from
  shift,      // how far the time of a jump moves, in one direction of the tangents
  weight,     // one of those that a reverse pass gives to a function
  slot,       // in the term of a RowSums
  staged,     // what a kernel's function has computed ahead, for such sums or by them
  list,       // two halves of their operands; any other node stands for a list that repeats it
  sums,       // of all rows, over such a list
  row,        // one of them
  tableEntry,
  tableRank,  // as kernel::tableRank()
  add,
  subtract,
  multiply,
  divide,
  negate,
  power,
  select,
  less,
  greater,
  lessOrEqual,
  greaterOrEqual,
  nearZero,    // whether |a| < b, where both answers lead to the same value
  clampToZero  // a, but 0 where that is negative by at most b
};

constexpr bool isInequality(Op op) { return op >= Op::less && op <= Op::greaterOrEqual; }
constexpr bool isOfSums(Op op) { return op >= Op::list && op <= Op::row; }

enum Dependency : std::uint8_t {
  kOnParameter = 1,
  kOnTime = 2,
  kOnState = 4,
  kOnPast = 8,
  kOnRun = 16,  // on what a kernel holds: a switch in time, or a tolerance
  kOnStateSwitch = 32,
  kOnNoise = 64,
  kOnSlot = 128
};

// The error that a state may have, as absolute and relative parts; and the relative rounding of time.
enum ToleranceKind { kAbsolute, kRelative, kOfTime };

struct Node {
  Op op = Op::constant;
  std::uint8_t dependencies = 0;
  int index = 0;  // of the state, parameter, delay, table, sums or row
  double value = 0;
  std::array<Id, 3> arguments{-1, -1, -1};

  bool varies() const { return (dependencies & ~kOnParameter) != 0; }
  std::span<const Id> operands() const {
    return {arguments.data(), arguments[0] < 0 ? 0U : arguments[1] < 0 ? 1U : arguments[2] < 0 ? 2U : 3U};
  }
};

struct Delay {
  int state;
  Id lag;
};

// Of random numbers: white noise, a number from (0, 1), or a standard normal one.
struct Source {
  enum class When { eachStep, atStart, atFiring };

  kernel::Law law;
  When when = When::eachStep;
  int event = -1;
};

// Of the law's numbers.
constexpr double meanOf(kernel::Law law) { return law == kernel::kUniformLaw ? 0.5 : 0; }

// Part of Graph::tableValues. Those of a random table are means, in whose place a run puts its draws.
struct TableRange {
  std::size_t offset, size;
  std::optional<kernel::Law> law = {};
};

// A constant one, by rows. Each layer has a number for each entry.
struct SparseMatrix {
  int width = 0;
  std::vector<int> starts{0};  // of each row's entries, and last their number
  std::vector<int> columns = {};
  std::vector<std::vector<double>> layers = {};

  int height() const { return static_cast<int>(starts.size()) - 1; }
  bool operator==(const SparseMatrix&) const = default;
};

// For each row of a matrix, the sum of a term over its entries. See sums.hpp.
struct RowSums {
  int matrix;
  Id term;
  int ofColumns, ofRows;  // the operands in its list, which has those with a cell for each column first

  bool operator==(const RowSums&) const = default;
};

class Graph {
 public:
  const Node& operator[](Id id) const { return nodes_[id]; }
  std::size_t size() const { return nodes_.size(); }
  bool isConstant(Id id) const { return nodes_[id].op == Op::constant; }
  bool is(Id id, double value) const { return isConstant(id) && nodes_[id].value == value; }

  Id constant(double value);
  Id leaf(Op op, int index = 0);
  Id delayed(int state, Id lag);
  Id draw(Source source);
  Id freeze(Id formula);
  int addTable(const std::vector<double>& values);
  Id tableEntry(int table, Id position);
  Id tableRank(int table, Id value, Id first);
  int addMatrix(SparseMatrix matrix);
  Id sumsOver(const RowSums& kind, Id list);
  Id row(Id ofSums, int number);
  // Folds constants, and applies only identities that hold for infinities and NaN too.
  Id apply(Op op, Id a, Id b = -1, Id c = -1);

  // The node's operation on other arguments.
  Id withArguments(const Node& node, std::array<Id, 3> arguments);

  // The roots and all that they are computed from, in order. A delayed value is a leaf unless `throughLags`.
  std::vector<Id> reachable(std::span<const Id> roots, bool throughLags = false) const;

  std::vector<Delay> delays;
  std::vector<Source> sources;
  std::vector<Id> frozen;  // each may use those before it
  std::vector<TableRange> tables;
  std::vector<double> tableValues;
  std::vector<std::shared_ptr<const SparseMatrix>> matrices;
  std::vector<RowSums> sums;

 private:
  Id intern(const Node& node);
  Id& slotOf(const Node& node);
  Id simplify(Op op, Id a, Id b, Id c);
  Id wholePower(Id base, int exponent);

  std::vector<Node> nodes_;
  // The nodes by their hash, with -1 for none. Graphs are often copied, which a flat table makes cheap.
  std::vector<Id> slots_;
};

// Computes rule(id, values so far) for all that the formulas are made of, and returns theirs.
template <class Value, class Rule>
std::vector<Value> fold(const Graph& graph, const std::vector<Id>& formulas, Rule rule, bool throughLags = false) {
  std::vector<Value> values(graph.size());
  for (const Id id : graph.reachable(formulas, throughLags)) values[id] = rule(id, values);
  std::vector<Value> result;
  result.reserve(formulas.size());
  for (const Id formula : formulas) result.push_back(values[formula]);
  return result;
}

inline Id withRewrittenArguments(Graph& graph, Id id, const std::vector<Id>& rewritten) {
  const Node node = graph[id];
  std::array<Id, 3> arguments = node.arguments;
  for (Id& argument : arguments) argument = argument < 0 ? argument : rewritten[argument];
  return arguments == node.arguments ? id : graph.withArguments(node, arguments);
}

// The formulas with rule(node) in place of each node, from the leaves up. The rule sees the new arguments.
template <class Rule>
std::vector<Id> rewrite(Graph& graph, const std::vector<Id>& formulas, Rule rule) {
  return fold<Id>(graph, formulas, [&](Id id, const std::vector<Id>& rewritten) {
    return rule(withRewrittenArguments(graph, id, rewritten));
  });
}

// Passes the formulas in these places through transform(formulas), all at once.
template <class Transform>
void rewriteInPlace(const std::vector<Id*>& places, Transform transform) {
  std::vector<Id> formulas;
  formulas.reserve(places.size());
  for (const Id* place : places) formulas.push_back(*place);
  formulas = transform(formulas);
  for (std::size_t i = 0; i < places.size(); ++i) *places[i] = formulas[i];
}

// A node with arithmetic, for writing derivatives as formulas. Unlike Graph::apply, 0 * x is 0 here.
struct Expr {
  Graph* graph;
  Id id;

  Expr number(double value) const { return {graph, graph->constant(value)}; }
  bool isZero() const { return graph->is(id, 0); }
};

Expr operator-(Expr a);
Expr operator+(Expr a, Expr b);
Expr operator-(Expr a, Expr b);
Expr operator*(Expr a, Expr b);
Expr operator/(Expr a, Expr b);
inline Expr operator+(Expr a, double b) { return a + a.number(b); }
inline Expr operator-(Expr a, double b) { return a - a.number(b); }
inline Expr operator-(double a, Expr b) { return b.number(a) - b; }
inline Expr operator*(double a, Expr b) { return b.number(a) * b; }
inline Expr operator/(double a, Expr b) { return b.number(a) / b; }
Expr call(std::string_view operation, Expr a, Expr b = {nullptr, -1});
Expr select(Expr condition, Expr yes, Expr no);

}  // namespace thetasweep::problem
