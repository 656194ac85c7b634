#include "host/problem/calculus.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>
#include <map>

#include "host/problem/operations.hpp"
#include "host/problem/sums.hpp"

namespace thetasweep::problem {
namespace {

using Gradient = std::vector<std::pair<int, Id>>;  // ordered by direction

// Forward mode in many directions at once, keeping only what is not zero.
class SparseDerivatives {
 public:
  // `inStep`: a delayed value moves with the present state, and drifts, where its lag is shorter than the step.
  SparseDerivatives(Graph& graph, Gradient ofTime, std::function<Gradient(int)> ofState, bool inStep, Slopes slopes,
                    std::function<Gradient(const Node&)> ofOther = {}, IsHarmless isHarmless = {})
      : graph_(graph),
        zero_(graph.constant(0)),
        ofTime_(std::move(ofTime)),
        ofState_(std::move(ofState)),
        ofOther_(std::move(ofOther)),
        isHarmless_(std::move(isHarmless)),
        inStep_(inStep),
        slopes_(slopes) {}

  std::vector<Gradient> of(const std::vector<Id>& formulas) {
    gradients_.assign(graph_.size(), {});
    mayOverflow_.assign(graph_.size(), false);
    for (const Id id : graph_.reachable(formulas, true)) gradients_[id] = gradientOf(id);
    std::vector<Gradient> result;
    result.reserve(formulas.size());
    for (const Id formula : formulas) result.push_back(gradients_[formula]);
    return result;
  }

 private:
  template <class Rule>
  Gradient combine(const std::vector<const Gradient*>& parts, Rule rule) {
    constexpr int kNone = std::numeric_limits<int>::max();
    std::array<std::size_t, 3> next{};
    const auto directionOf = [&](std::size_t i) {
      return i < parts.size() && next.at(i) < parts[i]->size() ? (*parts[i])[next.at(i)].first : kNone;
    };
    Gradient result;
    for (int direction = 0; (direction = std::min({directionOf(0), directionOf(1), directionOf(2)})) != kNone;) {
      std::array change{zero_, zero_, zero_};
      for (std::size_t i = 0; i < parts.size(); ++i) {
        if (directionOf(i) == direction) change.at(i) = (*parts[i])[next.at(i)++].second;
      }
      if (const Id value = rule(change); !graph_.is(value, 0)) result.emplace_back(direction, value);
    }
    return result;
  }

  Gradient gradientOfPast(const Node& node) {
    const Delay delay = graph_.delays[node.index];
    const bool isValue = node.op == Op::delayed;
    const Gradient own = !isValue   ? Gradient{}
                         : inStep_  ? ofState_(delay.state)
                         : ofOther_ ? ofOther_(node)
                                    : Gradient{};
    const auto expr = [&](Id of) { return Expr{&graph_, of}; };
    const auto leaf = [&](Op op) { return expr(graph_.leaf(op, node.index)); };
    return combine({&own, &ofTime_, &gradients_[delay.lag]}, [&](std::array<Id, 3> change) {
      const Expr ofLookup = expr(change[1]) - expr(change[2]);
      if (!isValue) return (leaf(Op::delayBend) * ofLookup).id;
      if (!inStep_) return (expr(change[0]) + leaf(Op::delaySlope) * ofLookup).id;
      return (leaf(Op::delayWeight) * expr(change[0]) + leaf(Op::delaySlope) * ofLookup +
              leaf(Op::delayDrift) * expr(change[1]))
          .id;
    });
  }

  Gradient gradientOf(Id id) {
    const Node node = graph_[id];
    if (node.op == Op::time) return ofTime_;
    if (node.op == Op::state) return ofState_(node.index);
    if ((node.op == Op::parameter || node.op == Op::start) && ofOther_) return ofOther_(node);
    if (node.op == Op::delayed || node.op == Op::delaySlope) return gradientOfPast(node);
    std::vector<const Gradient*> parts;
    for (const Id operand : node.operands()) parts.push_back(&gradients_[operand]);
    const bool tames = slopes_ != Slopes::exact && isRisky(id);
    return combine(parts, [&](std::array<Id, 3> change) {
      const Id slope = differential(graph_, id, change);
      return tames ? tamed(id, {&graph_, slope}, change[0]).id : slope;
    });
  }

  // A true infinity must show. One that comes from a huge operand is only an overflow on the way to about 0.
  Expr tamed(Id id, Expr slope, Id changeOfBase) {
    if (slopes_ == Slopes::finite) return call("#finiteOrZero", slope);
    const Node node = graph_[id];
    Expr result = call("#zeroIfNan", slope);
    if (const Expr large{&graph_, node.arguments[node.op == Op::divide ? 1 : 0]}; mayOverflow_[large.id])
      result = select(call("#nearZero", 1 / large, large.number(1e-18)), call("#finiteOrZero", slope), result);
    const bool isRoot =
        (node.op == Op::power || node.op == operationNamed("sqrt")) && graph_[node.arguments[0]].varies();
    if (!isRoot || !isHarmless_) return result;
    return select({&graph_, isHarmless_(id, changeOfBase)}, call("#finiteOrZero", slope), result);
  }

  // Whether the slope can fail to be finite where the value is: at a singular point, or where a bounded function
  // meets an argument that has overflowed.
  bool isRisky(Id id) {
    static const std::vector<Op> kExponential = operationsNamed({"exp", "sinh", "cosh", "^"});
    static const std::vector<Op> kSingular =
        operationsNamed({"^", "sqrt", "ln", "log", "log10", "asin", "acos", "atan2", "lgamma"});
    const Node& node = graph_[id];
    const auto isAmong = [&](const std::vector<Op>& ops) {
      return std::find(ops.begin(), ops.end(), node.op) != ops.end();
    };
    const auto operands = node.operands();
    const bool inherits =
        std::any_of(operands.begin(), operands.end(), [&](Id operand) { return mayOverflow_[operand]; });
    const bool isArithmetic =
        (node.op >= Op::add && node.op <= Op::select && node.op != Op::power) || isOfSums(node.op);
    const bool risky = node.op == Op::divide ? graph_[operands[1]].varies() || mayOverflow_[operands[1]]
                                             : isAmong(kSingular) || (inherits && !isArithmetic);
    mayOverflow_[id] = (node.varies() || ofOther_) && (isAmong(kExponential) || (inherits && !risky));
    return risky;
  }

  Graph& graph_;
  Id zero_;
  Gradient ofTime_;
  std::function<Gradient(int)> ofState_;
  std::function<Gradient(const Node&)> ofOther_;  // of a parameter, a start value, or a delayed value at its lag
  IsHarmless isHarmless_;
  bool inStep_;
  Slopes slopes_;
  std::vector<bool> mayOverflow_;  // of a node, its slope, while it does not itself
  std::vector<Gradient> gradients_;
};

std::vector<Id> inOneDirection(Graph& graph, const std::vector<Gradient>& gradients) {
  std::vector<Id> result;
  result.reserve(gradients.size());
  for (const Gradient& gradient : gradients)
    result.push_back(gradient.empty() ? graph.constant(0) : gradient.front().second);
  return result;
}

}  // namespace

Id differential(Graph& graph, Id id, std::array<Id, 3> changes) {
  const Node node = graph[id];
  if (isOfSums(node.op)) return differentialOfSums(graph, id, changes);
  const auto rule = operation(node.op).differential;
  if (rule == nullptr) return graph.constant(0);
  const auto expr = [&](Id of) { return Expr{&graph, of}; };
  const auto [a, b, c] = node.arguments;
  return rule({expr(id), expr(a), expr(b), expr(c), expr(changes[0]), expr(changes[1]), expr(changes[2])}).id;
}

std::vector<JacobianEntry> jacobian(Graph& graph, const std::vector<Id>& formulas, Slopes slopes, int columns) {
  const Id one = graph.constant(1);
  const auto unit = [&](int state) { return state < columns ? Gradient{{state, one}} : Gradient{}; };
  std::vector<JacobianEntry> entries;
  int row = 0;
  for (const auto& gradient : SparseDerivatives(graph, {}, unit, true, slopes).of(unrolled(graph, formulas))) {
    for (const auto& [column, value] : gradient) entries.push_back({row, column, value});
    ++row;
  }
  return entries;
}

std::vector<std::vector<int>> statesInEach(const Graph& graph, const std::vector<Id>& formulas) {
  constexpr int kAtOnce = 64;  // states, as the bits of a word
  const std::vector<Id> all = graph.reachable(formulas, true);
  std::vector<std::uint64_t> bits(graph.size());
  std::map<Id, OpenSums> sums;
  for (const Id id : all) {
    if (graph[id].op == Op::sums) sums.emplace(id, opened(graph, id));
  }
  std::vector<std::vector<int>> lists(formulas.size());
  for (int first = 0, last = 0; first <= last; first += kAtOnce) {
    for (const Id id : all) {
      const Node& node = graph[id];
      bits[id] = node.op == Op::delayed ? bits[graph.delays[node.index].lag] : 0;
      for (const Id operand : node.arguments) bits[id] |= operand < 0 ? 0 : bits[operand];
      if (node.op == Op::row) {
        bits[id] = 0;
        for (const Id cell : cellsOfRow(graph, sums.at(node.arguments[0]), node.index)) bits[id] |= bits[cell];
      }
      if (node.op != Op::state && node.op != Op::delayed) continue;
      const int own = node.op == Op::state ? node.index : graph.delays[node.index].state;
      last = std::max(last, own);
      if (own >= first && own < first + kAtOnce) bits[id] |= std::uint64_t{1} << (own - first);
    }
    for (std::size_t i = 0; i < formulas.size(); ++i) {
      for (std::uint64_t rest = bits[formulas[i]]; rest != 0; rest &= rest - 1)
        lists[i].push_back(first + std::countr_zero(rest));
    }
  }
  return lists;
}

std::vector<Id> timeDerivatives(Graph& graph, const std::vector<Id>& formulas, const std::vector<Id>& velocities,
                                Slopes slopes) {
  const auto velocity = [&](int state) { return velocities.empty() ? Gradient{} : Gradient{{0, velocities[state]}}; };
  return inOneDirection(
      graph, SparseDerivatives(graph, {{0, graph.constant(1)}}, velocity, velocities.empty(), slopes).of(formulas));
}

std::vector<Id> differentials(Graph& graph, const std::vector<Id>& formulas,
                              const std::function<Id(const Node&)>& change, Slopes slopes,
                              const IsHarmless& isHarmless) {
  const auto of = [&](const Node& leaf) {
    const Id value = change(leaf);
    return graph.is(value, 0) ? Gradient{} : Gradient{{0, value}};
  };
  const auto ofState = [&](int index) { return of({.op = Op::state, .index = index}); };
  return inOneDirection(
      graph, SparseDerivatives(graph, of({.op = Op::time}), ofState, false, slopes, of, isHarmless).of(formulas));
}

std::vector<Id> velocitiesOf(Graph& graph, std::size_t states) {
  std::vector<Id> velocities(states);
  for (int i = 0; i < std::ssize(velocities); ++i) velocities[i] = graph.leaf(Op::velocity, i);
  return velocities;
}

Id slopeBy(Graph& graph, Id formula, Id node) {
  return fold<Id>(graph, {formula}, [&](Id id, const std::vector<Id>& slopes) {
    if (id <= node) return graph.constant(id == node ? 1 : 0);
    std::array<Id, 3> changes = graph[id].arguments;
    for (Id& change : changes) change = change < 0 ? graph.constant(0) : slopes[change];
    return differential(graph, id, changes);
  })[0];
}

std::vector<Id> magnitudes(Graph& graph, const std::vector<Id>& formulas) {
  return fold<Id>(graph, unrolled(graph, formulas), [&](Id id, const std::vector<Id>& sizes) {
    const Node node = graph[id];
    const Expr own = call("abs", {&graph, id});
    // What does not depend on the state is rounded alike in every iteration.
    if ((node.dependencies & (kOnState | kOnPast)) == 0 || node.operands().empty()) return own.id;
    const auto size = [&](int i) { return Expr{&graph, sizes[node.arguments.at(i)]}; };
    switch (node.op) {
      case Op::add:
      case Op::subtract: return (size(0) + size(1)).id;
      case Op::multiply: return (size(0) * size(1)).id;
      case Op::negate: return size(0).id;
      default: break;
    }
    Expr sum = own;
    for (int i = 0; i < std::ssize(node.operands()); ++i) {
      if (!graph[node.arguments.at(i)].varies()) continue;
      std::array<Id, 3> changes{};
      changes.fill(graph.constant(0));
      changes.at(i) = size(i).id;
      sum = sum + call("abs", {&graph, differential(graph, id, changes)});
    }
    return sum.id;
  });
}

bool isAffineInStates(const Graph& graph, const std::vector<Id>& formulas,
                      const std::function<bool(int state)>& counts) {
  constexpr int kNonlinear = 2;
  const auto degreeOf = [&](Id id, const std::vector<int>& degrees) {
    const Node& node = graph[id];
    std::array<int, 3> of{};
    for (std::size_t i = 0; i < node.operands().size(); ++i) of.at(i) = degrees[node.arguments.at(i)];
    const int highest = std::max({of[0], of[1], of[2]});
    switch (node.op) {
      case Op::state: return !counts || counts(node.index) ? 1 : 0;
      case Op::delayed: return degrees[graph.delays[node.index].lag] == 0 ? 1 : kNonlinear;
      case Op::delaySlope: return kNonlinear;
      case Op::slot: return Slot::at(node.index).of == Slot::kEntry ? 0 : 1;
      case Op::sums:
        return highest == 0 || isAffineInStates(graph, {graph.sums[node.index].term}) ? highest : kNonlinear;
      case Op::list:
      case Op::row:
      case Op::add:
      case Op::subtract:
      case Op::negate: return highest;
      case Op::multiply: return std::min(of[0] + of[1], kNonlinear);
      case Op::divide: return of[1] == 0 ? highest : kNonlinear;
      case Op::select: return of[0] == 0 ? highest : kNonlinear;
      default: return highest == 0 ? 0 : kNonlinear;
    }
  };
  const std::vector<int> degrees = fold<int>(graph, formulas, degreeOf, true);
  return std::find(degrees.begin(), degrees.end(), kNonlinear) == degrees.end();
}

}  // namespace thetasweep::problem
