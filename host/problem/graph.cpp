#include "host/problem/graph.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "host/problem/operations.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"

namespace thetasweep::problem {
namespace {

std::size_t hashOf(const Node& node) {
  auto hash = std::bit_cast<std::uint64_t>(node.value);
  for (const int part :
       {static_cast<int>(node.op), node.index, node.arguments[0], node.arguments[1], node.arguments[2]}) {
    hash = std::rotl((hash ^ static_cast<std::uint32_t>(part)) * 0x9e3779b97f4a7c15ULL, 29);
  }
  return hash;
}

bool areSame(const Node& a, const Node& b) {
  return a.op == b.op && a.index == b.index && a.arguments == b.arguments &&
         std::bit_cast<std::uint64_t>(a.value) == std::bit_cast<std::uint64_t>(b.value);
}

}  // namespace

Id& Graph::slotOf(const Node& node) {
  for (std::size_t at = hashOf(node);; ++at) {
    Id& slot = slots_[at & (slots_.size() - 1)];
    if (slot < 0 || areSame(nodes_[slot], node)) return slot;
  }
}

Id Graph::intern(const Node& node) {
  if (2 * nodes_.size() >= slots_.size()) {
    slots_.assign(std::max<std::size_t>(2 * slots_.size(), 64), -1);
    for (Id id = 0; id < std::ssize(nodes_); ++id) slotOf(nodes_[id]) = id;
  }
  Id& slot = slotOf(node);
  if (slot >= 0) return slot;
  if (nodes_.size() >= limits::kDerivedOperations) {
    badInput("the model's derivatives need more than {} operations; use an explicit method such as rk4 or tsit5",
             limits::kDerivedOperations);
  }
  slot = static_cast<Id>(nodes_.size());
  nodes_.push_back(node);
  return slot;
}

Id Graph::constant(double value) { return intern({.value = value}); }

Id Graph::leaf(Op op, int index) {
  const auto dependencyOf = [](Op leaf) -> std::uint8_t {
    switch (leaf) {
      case Op::time:
      case Op::timeEnd: return kOnTime;
      case Op::parameter: return kOnParameter;
      case Op::state:
      case Op::stateHigh:
      case Op::velocity: return kOnState;
      case Op::delayEarly:
      case Op::start:
      case Op::shift:
      case Op::weight:
      case Op::staged:
      case Op::timeSwitch:
      case Op::tolerance: return kOnRun;
      case Op::slot: return kOnSlot;
      case Op::stateSwitch: return kOnStateSwitch;
      case Op::noise:
      case Op::noiseStep:
      case Op::frozen: return kOnNoise;
      case Op::brownian: return kOnNoise | kOnTime;
      default: return kOnPast;
    }
  };
  return intern({.op = op, .dependencies = dependencyOf(op), .index = index});
}

Id Graph::delayed(int state, Id lag) {
  const auto known = std::find_if(delays.begin(), delays.end(),
                                  [&](const Delay& delay) { return delay.state == state && delay.lag == lag; });
  const auto index = static_cast<int>(known - delays.begin());
  if (known == delays.end()) delays.push_back({state, lag});
  return leaf(Op::delayed, index);
}

Id Graph::draw(Source source) {
  sources.push_back(source);
  return leaf(Op::noise, static_cast<int>(sources.size()) - 1);
}

Id Graph::freeze(Id formula) {
  frozen.push_back(formula);
  return leaf(Op::frozen, static_cast<int>(frozen.size()) - 1);
}

int Graph::addTable(const std::vector<double>& values) {
  tables.push_back({tableValues.size(), values.size()});
  tableValues.insert(tableValues.end(), values.begin(), values.end());
  return static_cast<int>(tables.size()) - 1;
}

Id Graph::tableRank(int table, Id value, Id first) {
  if (isConstant(value) && isConstant(first))
    return constant(rankIn(*this, table, nodes_[value].value, nodes_[first].value));
  const auto dependencies = static_cast<std::uint8_t>(nodes_[value].dependencies | nodes_[first].dependencies);
  return intern({Op::tableRank, dependencies, table, 0, {value, first, -1}});
}

Id Graph::tableEntry(int table, Id position) {
  const bool isRandom = tables[table].law.has_value();
  if (isConstant(position) && !isRandom) return constant(lookUp(*this, table, nodes_[position].value));
  const auto dependencies = static_cast<std::uint8_t>(nodes_[position].dependencies | (isRandom ? kOnParameter : 0));
  return intern({Op::tableEntry, dependencies, table, 0, {position, -1, -1}});
}

int Graph::addMatrix(SparseMatrix matrix) {
  const auto known = std::ranges::find_if(matrices, [&](const auto& other) { return *other == matrix; });
  const auto index = static_cast<int>(known - matrices.begin());
  if (known == matrices.end()) matrices.push_back(std::make_shared<const SparseMatrix>(std::move(matrix)));
  return index;
}

Id Graph::sumsOver(const RowSums& kind, Id list) {
  const auto index = static_cast<int>(std::ranges::find(sums, kind) - sums.begin());
  if (index == std::ssize(sums)) sums.push_back(kind);
  return intern({Op::sums, nodes_[list].dependencies, index, 0, {list, -1, -1}});
}

Id Graph::row(Id ofSums, int number) {
  return is(ofSums, 0) ? ofSums : intern({Op::row, nodes_[ofSums].dependencies, number, 0, {ofSums, -1, -1}});
}

Id Graph::apply(Op op, Id a, Id b, Id c) {
  if ((op == Op::add || op == Op::multiply) && b < a) std::swap(a, b);
  const int arity = operation(op).arity;
  Node node{.op = op, .arguments = {a, arity > 1 ? b : -1, arity > 2 ? c : -1}};
  std::array<double, 3> values{};
  bool allConstant = true;
  for (std::size_t i = 0; i < node.operands().size(); ++i) {
    const Node& operand = nodes_[node.arguments.at(i)];
    node.dependencies |= operand.dependencies;
    values.at(i) = operand.value;
    allConstant = allConstant && operand.op == Op::constant;
  }
  static const Op kMark = operationNamed("#stiff");
  if (allConstant && op != kMark && op != Op::list)
    return constant(operation(op).evaluate(values[0], values[1], values[2]));
  const Id simpler = simplify(op, a, b, c);
  return simpler >= 0 ? simpler : intern(node);
}

Id Graph::withArguments(const Node& node, std::array<Id, 3> arguments) {
  const auto [a, b, c] = arguments;
  switch (node.op) {
    case Op::tableRank: return tableRank(node.index, a, b);
    case Op::tableEntry: return tableEntry(node.index, a);
    case Op::sums: return sumsOver(sums[node.index], a);
    case Op::row: return row(a, node.index);
    default: return apply(node.op, a, b, c);
  }
}

// -1 if there is no simpler form.
Id Graph::simplify(Op op, Id a, Id b, Id c) {
  switch (op) {
    case Op::list: return a == b && nodes_[a].op != Op::list ? a : -1;
    case Op::add: return is(a, 0) ? b : is(b, 0) ? a : -1;
    case Op::subtract: return is(b, 0) ? a : -1;
    case Op::multiply:
      if (isConstant(b)) std::swap(a, b);
      return is(a, 1) ? b : is(a, -1) ? apply(Op::negate, b) : -1;
    case Op::divide: return is(b, 1) ? a : -1;
    case Op::negate: return nodes_[a].op == Op::negate ? nodes_[a].arguments[0] : -1;
    case Op::select: return isConstant(a) ? (is(a, 0) ? c : b) : b == c ? b : -1;
    case Op::power: {
      const double exponent = isConstant(b) ? nodes_[b].value : NAN;
      if (exponent == 0.5) return apply(operationNamed("sqrt"), a);
      return std::abs(exponent) <= 16 && exponent == std::floor(exponent) ? wholePower(a, static_cast<int>(exponent))
                                                                          : -1;
    }
    default: return -1;
  }
}

Id Graph::wholePower(Id base, int exponent) {
  if (exponent < 0) return apply(Op::divide, constant(1), wholePower(base, -exponent));
  if (exponent == 0) return constant(1);
  if (exponent % 2 == 1) return apply(Op::multiply, wholePower(base, exponent - 1), base);
  const Id root = wholePower(base, exponent / 2);
  return apply(Op::multiply, root, root);
}

std::vector<Id> Graph::reachable(std::span<const Id> roots, bool throughLags) const {
  std::vector<bool> seen(roots.empty() ? 0 : nodes_.size());
  std::vector<Id> found;
  const auto visit = [&](Id id) {
    if (!seen[id]) found.push_back(id);
    seen[id] = true;
  };
  for (const Id root : roots) visit(root);
  for (std::size_t next = 0; next < found.size();) {
    const Node& node = nodes_[found[next++]];
    for (const Id operand : node.operands()) visit(operand);
    if (throughLags && (node.op == Op::delayed || node.op == Op::delaySlope)) visit(delays[node.index].lag);
  }
  if (found.size() < seen.size() / 32) {
    std::ranges::sort(found);
    return found;
  }
  found.clear();
  for (Id id = 0; id < std::ssize(seen); ++id) {
    if (seen[id]) found.push_back(id);
  }
  return found;
}

Expr operator-(Expr a) { return a.isZero() ? a : Expr{a.graph, a.graph->apply(Op::negate, a.id)}; }
Expr operator+(Expr a, Expr b) { return {a.graph, a.graph->apply(Op::add, a.id, b.id)}; }
Expr operator-(Expr a, Expr b) { return a.isZero() ? -b : Expr{a.graph, a.graph->apply(Op::subtract, a.id, b.id)}; }
Expr operator*(Expr a, Expr b) {
  return a.isZero() ? a : b.isZero() ? b : Expr{a.graph, a.graph->apply(Op::multiply, a.id, b.id)};
}
Expr operator/(Expr a, Expr b) { return a.isZero() ? a : Expr{a.graph, a.graph->apply(Op::divide, a.id, b.id)}; }

Expr call(std::string_view operation, Expr a, Expr b) {
  return {a.graph, a.graph->apply(operationNamed(operation), a.id, b.id)};
}

Expr select(Expr condition, Expr yes, Expr no) {
  return {condition.graph, condition.graph->apply(Op::select, condition.id, yes.id, no.id)};
}

}  // namespace thetasweep::problem
