#include "host/passes/switches.hpp"

#include <algorithm>
#include <map>
#include <numbers>
#include <set>

#include "host/problem/activity.hpp"
#include "host/problem/operations.hpp"
#include "host/problem/sums.hpp"

namespace thetasweep::problem {
namespace {

class Locker {
 public:
  Locker(Graph& graph, bool locksAngles) : graph_(graph), locksAngles_(locksAngles) {}

  Id operator()(Id id) {
    const Node node = graph_[id];
    const bool isAngle = locksAngles_ && node.op == atan2_;
    if (!(operation(node.op).jumps || isAngle) || (node.dependencies & (kOnTime | kOnState | kOnPast)) == 0) return id;
    const Expr a{&graph_, node.arguments[0]};
    const Expr b{&graph_, node.arguments[1]};
    if (isInequality(node.op)) return lockSign(id, a - b).id;
    if (isAngle) return lockedAngle({&graph_, id}, a).id;
    if (node.op == mod_) return lockedMod(a, b).id;
    if (node.op == heav_ || node.op == sign_) return lockSign(id, a).id;
    if (node.op == Op::tableRank)
      return lock(id, a, [&](Expr mode) { return nearest(a, entry(node.index, mode - 1), entry(node.index, mode)); })
          .id;
    // The knots of a table that samples a formula of the states are too many, and mean nothing.
    const bool isFloor = node.op == floor_ || (node.op == cell_ && (node.dependencies & (kOnState | kOnPast)) == 0);
    return isFloor ? lockCell(id, a).id : id;
  }

  Switches found;

 private:
  Expr entry(int table, Expr position) { return {&graph_, graph_.tableEntry(table, position.id)}; }
  static Expr nearest(Expr x, Expr low, Expr high) { return call("min", call("abs", x - low), call("abs", x - high)); }

  Expr lockSign(Id value, Expr argument) {
    return lock(value, argument, [&](Expr /*mode*/) { return call("abs", argument); });
  }

  Expr lockCell(Id value, Expr argument) {
    return lock(value, argument, [&](Expr mode) { return nearest(argument, mode, mode + 1); });
  }

  Expr lock(Id value, Expr argument, const std::function<Expr(Expr mode)>& distanceFrom) {
    const bool onStates = (graph_[value].dependencies & (kOnState | kOnPast | kOnStateSwitch)) != 0;
    std::vector<Switch>& list = onStates ? found.onStates : found.inTime;
    const auto [known, isNew] = leaves_.try_emplace(value, -1);
    if (!isNew) return {&graph_, known->second};
    const Expr mode{&graph_, known->second = graph_.leaf(onStates ? Op::stateSwitch : Op::timeSwitch,
                                                         static_cast<int>(list.size()))};
    list.push_back({value, argument.id, distanceFrom(mode).id});

    int depth = 1;
    for (const Id inner : graph_.reachable(std::array{value})) {
      if (depths_.contains(inner)) depth = std::max(depth, depths_[inner] + 1);
    }
    found.depth = std::max(found.depth, depths_[mode.id] = depth);
    return mode;
  }

  // Rounding may put the start of a period just before the time that a step has landed on.
  Expr lockedMod(Expr a, Expr b) {
    const Expr size = call("abs", b);
    const Expr cell = lockCell(call("flr", a / size).id, a / size);
    const Expr rest{&graph_,
                    graph_.apply(Op::clampToZero, (a - size * cell).id,
                                 (Expr{&graph_, graph_.leaf(Op::tolerance, kOfTime)} * call("abs", size * cell)).id)};
    return rest + select(call("<", cell, a.number(0)), b - size, a.number(0));
  }

  // It goes on beyond its cut, as far as the vertical.
  Expr lockedAngle(Expr angle, Expr y) {
    using std::numbers::pi;
    if (!graph_[y.id].varies()) return angle;
    const Expr side = 2 * lockSign(call("heav", y).id, y) - 1;
    return angle + 2 * pi * side * call("<", side * angle, angle.number(-pi / 2));
  }

  Graph& graph_;
  bool locksAngles_;
  const Op atan2_ = operationNamed("atan2");
  const Op mod_ = operationNamed("mod"), heav_ = operationNamed("heav"), sign_ = operationNamed("sign");
  const Op floor_ = operationNamed("flr"), cell_ = operationNamed("#cell");
  std::map<Id, Id> leaves_;
  std::map<Id, int> depths_;
};

class PulseFinder {
 public:
  PulseFinder(Graph& graph, const std::vector<Id>& formulas, const std::vector<Id>& clockRates)
      : graph_(graph), kinds_(graph.size()) {
    const std::vector<Id> order = graph.reachable(formulas);
    for (const Id id : order) kinds_[id] = kindOf(graph[id], clockRates);
    for (const Id formula : formulas) reached_[formula] = kThroughArithmetic;
    for (auto id = order.rbegin(); id != order.rend(); ++id) {
      if (reached_.contains(*id)) visit(*id, reached_[*id] == kThroughAFunction);
    }
  }

  bool isSteady(Id id) const { return id < std::ssize(kinds_) && kinds_[id] == kSteady; }

  std::set<std::pair<Id, bool>> terms;  // each with whether it is a denominator

 private:
  enum Kind { kSteady, kLinearInTime, kOfTime, kOfStates };
  enum Path { kThroughArithmetic, kThroughAFunction };

  Kind kindOf(const Node& node, const std::vector<Id>& clockRates) const {
    if (node.op == Op::state)
      return clockRates[node.index] < 0 ? kOfStates : graph_.is(clockRates[node.index], 0) ? kSteady : kLinearInTime;
    if (node.op == Op::time) return kLinearInTime;
    if ((node.dependencies & kOnPast) != 0) return kOfStates;
    std::array<Kind, 3> of{};
    for (std::size_t i = 0; i < node.operands().size(); ++i) of.at(i) = kinds_[node.arguments.at(i)];
    const Kind highest = std::max({of[0], of[1], of[2]});
    const bool keepsLinear =
        node.op == Op::add || node.op == Op::subtract || node.op == Op::negate || node.op == Op::clampToZero ||
        (node.op == Op::multiply && std::min(of[0], of[1]) == kSteady) || (node.op == Op::divide && of[1] == kSteady);
    return highest == kLinearInTime && !keepsLinear ? kOfTime : highest;
  }

  void visit(Id id, bool underAFunction) {
    const Node& node = graph_[id];
    if (kinds_[id] < kOfTime) return;
    const bool isArithmetic =
        (node.op >= Op::add && node.op <= Op::select && node.op != Op::power) || node.op == Op::clampToZero;
    if (kinds_[id] == kOfTime && !isArithmetic) {
      // Error control cannot miss a plain wave.
      const Shape shape = operation(node.op).shape;
      const bool isWave =
          (shape == Shape::sine || shape == Shape::cosine) && kinds_[node.arguments[0]] == kLinearInTime;
      if (!isWave || underAFunction) terms.emplace(id, false);
      return;
    }
    for (std::size_t i = 0; i < node.operands().size(); ++i) {
      const Id operand = node.arguments.at(i);
      const bool isDenominator = node.op == Op::divide && i == 1;
      if ((node.op == Op::select && i == 0) || (node.op == Op::clampToZero && i == 1)) continue;
      if (isDenominator && kinds_[operand] == kOfTime) {
        terms.emplace(operand, true);
      } else {
        reached_[operand] =
            std::max(reached_[operand],
                     underAFunction || isDenominator || !isArithmetic ? kThroughAFunction : kThroughArithmetic);
      }
    }
  }

  const Graph& graph_;
  std::vector<Kind> kinds_;
  std::map<Id, Path> reached_;
};

}  // namespace

Switches lockSwitches(Graph& graph, std::vector<Id>& formulas, bool locksAngles) {
  Locker locker(graph, locksAngles);
  formulas = rewrite(graph, formulas, std::ref(locker));
  return std::move(locker.found);
}

std::vector<Id> withLiveSwitches(Graph& graph, const Switches& switches, const std::vector<Id>& formulas) {
  const int count = static_cast<int>(switches.onStates.size());
  if (count == 0) return formulas;
  std::vector<Id> live;
  const auto orLive = [&](Id id) {
    return graph[id].op == Op::stateSwitch && graph[id].index < count ? live[graph[id].index] : id;
  };
  for (int k = 0; k < count; ++k) {  // inner switches come first
    const Id afresh = rewrite(graph, {switches.onStates[k].value}, orLive)[0];
    live.push_back(graph.apply(Op::select, graph.leaf(Op::stateSwitch, count), afresh, graph.leaf(Op::stateSwitch, k)));
  }
  return rewrite(graph, formulas, orLive);
}

std::vector<Id> clockRates(const Problem& problem) {
  std::vector<Id> rates = problem.rates();
  for (Id& rate : rates) rate = problem.graph[rate].varies() ? -1 : rate;
  return rates;
}

std::vector<Interval> boundsOfPulses(Graph& graph, const std::vector<Id>& given, const std::vector<Id>& clockRates) {
  // A pulse may arise within the term of a loop.
  const bool hasClocks = std::ranges::any_of(clockRates, [&](Id rate) { return rate >= 0 && !graph.is(rate, 0); });
  const std::vector<Id> formulas =
      unrolled(graph, given, [&](Id sums) { return hasClocks || (graph[sums].dependencies & kOnTime) != 0; });
  const PulseFinder finder(graph, formulas, clockRates);
  if (finder.terms.empty()) return {};
  std::vector<Id> terms;
  for (const auto& term : finder.terms) terms.push_back(term.first);
  const auto isSteady = [&](Id id) { return finder.isSteady(id); };
  const std::vector<Id> active = activityOf(graph, formulas, terms, isSteady, isSteady);
  terms.clear();
  for (const auto& [term, isDenominator] : finder.terms) {
    const Id value = isDenominator ? graph.apply(Op::divide, graph.constant(1), term) : term;
    terms.push_back(graph.apply(Op::select, active[terms.size()], value, graph.constant(0)));
  }

  const Expr t{&graph, graph.leaf(Op::time)};
  const Expr end{&graph, graph.leaf(Op::timeEnd)};
  return boundsOf(graph, terms, [&](Id leaf) -> Interval {
    const Node node = graph[leaf];
    if (node.op == Op::time) return between(graph, t.id, end.id);
    if (node.op != Op::state) return {leaf, leaf};
    return between(graph, leaf, (Expr{&graph, leaf} + Expr{&graph, clockRates[node.index]} * (end - t)).id);
  });
}

}  // namespace thetasweep::problem
