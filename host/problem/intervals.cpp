#include "host/problem/intervals.hpp"

#include <cmath>
#include <numbers>

#include "host/problem/operations.hpp"
#include "host/problem/sums.hpp"

namespace thetasweep::problem {
namespace {

using std::numbers::pi;

struct Range {
  Expr low, high;

  bool isPoint() const { return low.id == high.id; }
  Expr nearestToZero() const { return call("min", call("max", low.number(0), low), high); }
};

Range hull(std::initializer_list<Expr> values) {
  Range range{*values.begin(), *values.begin()};
  for (const Expr value : values) {
    if (value.id != range.low.id) range.low = call("min", range.low, value);
    if (value.id != range.high.id) range.high = call("max", range.high, value);
  }
  return range;
}

Range choose(Expr condition, Range yes, Range no) {
  return {select(condition, yes.low, no.low), select(condition, yes.high, no.high)};
}

// Whether the range holds offset + k period for some whole k.
Expr holdsOneOf(Range x, double offset, double period) {
  const auto turn = [&](Expr end) { return call("flr", (1 / period) * (end - offset)); };
  return call(">", turn(x.high), turn(x.low));
}

Range reciprocalOf(Range x) {
  const Expr zero = x.low.number(0);
  return {select(call("&", call("<", x.low, zero), call(">=", x.high, zero)), zero.number(-INFINITY), 1 / x.high),
          select(call("&", call("<=", x.low, zero), call(">", x.high, zero)), zero.number(INFINITY), 1 / x.low)};
}

Range productOf(Range a, Range b) { return hull({a.low * b.low, a.high * b.high, a.low * b.high, a.high * b.low}); }

Range choiceOf(Range condition, Range yes, Range no) {
  if (condition.isPoint()) return choose(condition.low, yes, no);
  const Range either{call("min", yes.low, no.low), call("max", yes.high, no.high)};
  return choose(condition.nearestToZero(), yes, choose(call("|", condition.low, condition.high), either, no));
}

Range rangeOf(Graph& graph, const Node& node, Range a, Range b, Range c) {
  const auto at = [&](Expr x, Expr y) { return Expr{&graph, graph.withArguments(node, {x.id, y.id, -1})}; };
  switch (node.op) {
    case Op::add: return {a.low + b.low, a.high + b.high};
    case Op::subtract: return {a.low - b.high, a.high - b.low};
    case Op::negate: return {-a.high, -a.low};
    case Op::multiply:
      if (node.arguments[0] != node.arguments[1]) return productOf(a, b);
      return {a.nearestToZero() * a.nearestToZero(), call("max", a.low * a.low, a.high * a.high)};
    case Op::divide: return b.isPoint() ? hull({a.low / b.low, a.high / b.low}) : productOf(a, reciprocalOf(b));
    case Op::select: return choiceOf(a, b, c);
    case Op::clampToZero: b.low = b.high; break;
    default: break;
  }
  const bool crossed = node.op == Op::power || isInequality(node.op);
  const Range ends = crossed ? hull({at(a.low, b.low), at(a.high, b.high), at(a.low, b.high), at(a.high, b.low)})
                             : hull({at(a.low, b.low), at(a.high, b.high)});
  const auto wave = [&](double crest) -> Range {
    return {select(holdsOneOf(a, crest + pi, 2 * pi), a.low.number(-1), ends.low),
            select(holdsOneOf(a, crest, 2 * pi), a.low.number(1), ends.high)};
  };
  switch (operation(node.op).shape) {
    case Shape::monotone: return ends;
    case Shape::turnsAtZero: return a.isPoint() ? ends : hull({ends.low, ends.high, at(a.nearestToZero(), b.low)});
    case Shape::sine: return wave(pi / 2);
    case Shape::cosine: return wave(0);
    case Shape::tangent: break;
  }
  return choose(holdsOneOf(a, pi / 2, pi), {a.low.number(-INFINITY), a.low.number(INFINITY)}, ends);
}

}  // namespace

Interval between(Graph& graph, Id a, Id b) {
  const Range range = hull({{&graph, a}, {&graph, b}});
  return {range.low.id, range.high.id};
}

std::vector<Interval> boundsOf(Graph& graph, const std::vector<Id>& formulas,
                               const std::function<Interval(Id)>& ofLeaf) {
  return fold<Interval>(graph, unrolled(graph, formulas), [&](Id id, const std::vector<Interval>& bounds) -> Interval {
    const Node node = graph[id];
    if (node.operands().empty()) return ofLeaf(id);
    std::array<Range, 3> of{};
    std::array<Id, 3> points{};
    bool isPoint = true;
    for (std::size_t i = 0; i < of.size(); ++i) {
      const Interval interval = node.arguments.at(i) < 0 ? Interval{-1, -1} : bounds[node.arguments.at(i)];
      of.at(i) = {{&graph, interval.low}, {&graph, interval.high}};
      points.at(i) = interval.low;
      isPoint = isPoint && of.at(i).isPoint();
    }
    if (isPoint) return {graph.withArguments(node, points), graph.withArguments(node, points)};
    const Range range = rangeOf(graph, node, of[0], of[1], of[2]);
    return {range.low.id, range.high.id};
  });
}

}  // namespace thetasweep::problem
