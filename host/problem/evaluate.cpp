#include "host/problem/evaluate.hpp"

#include <algorithm>

#include "host/problem/operations.hpp"

namespace thetasweep::problem {

Evaluator::Evaluator(const Graph& graph, std::vector<Id> roots) : graph_(graph), results_(std::move(roots)) {
  const std::vector<Id> order = graph.reachable(results_);
  const auto renumber = [&](Id& id) {
    id = static_cast<Id>(std::lower_bound(order.begin(), order.end(), id) - order.begin());
  };
  for (const Id id : order) {
    if (graph[id].op == Op::sums) {
      OpenSums& sums = sums_[static_cast<Id>(program_.size())] = opened(graph, id);
      for (auto* operands : {&sums.ofColumns, &sums.ofRows}) {
        for (OpenSums::Cells& cells : *operands) std::ranges::for_each(cells, renumber);
      }
      terms_ += 2 * std::ssize(graph.matrices[sums.matrix]->columns);
    }
    Node& node = program_.emplace_back(graph[id]);
    std::for_each(node.arguments.begin(), node.arguments.end(), renumber);
  }
  std::for_each(results_.begin(), results_.end(), renumber);
}

std::vector<double> Evaluator::operator()(const Point& point) const {
  std::vector<double> values(program_.size());
  std::map<Id, std::vector<double>> rows;
  const auto valueOf = [&](const Node& node) -> double {
    const auto entry = [&](const std::vector<double>& list) {
      return node.index < std::ssize(list) ? list[node.index] : 0;
    };
    const auto [a, b, c] = node.arguments;
    switch (node.op) {
      case Op::constant: return node.value;
      case Op::time: return point.t;
      case Op::start:
      case Op::state: return entry(point.states);
      case Op::parameter: return entry(point.parameters);
      case Op::delayed: return entry(point.delayed);
      case Op::timeEnd: return point.tEnd;
      case Op::timeSwitch: return entry(point.timeSwitches);
      case Op::noise: return meanOf(graph_.sources[node.index].law);
      case Op::row:
        if (!rows.contains(a)) rows[a] = valuesOfSums(graph_, sums_.at(a), [&](Id cell) { return values[cell]; });
        return rows[a][node.index];
      case Op::list:
      case Op::sums:
      case Op::brownian:
      case Op::noiseStep:
      case Op::frozen:
      case Op::shift:
      case Op::stateHigh:
      case Op::stateSwitch:
      case Op::tolerance:
      case Op::velocity:
      case Op::delayWeight:
      case Op::delayDrift:
      case Op::delayHigh:
      case Op::delayEarly:
      case Op::delaySlope: return 0;
      case Op::tableEntry: return lookUp(graph_, node.index, values[a]);
      case Op::tableRank: return rankIn(graph_, node.index, values[a], values[b]);
      default: return operation(node.op).evaluate(values[a], values[b], values[c]);
    }
  };
  for (std::size_t i = 0; i < program_.size(); ++i) values[i] = valueOf(program_[i]);
  std::vector<double> results;
  results.reserve(results_.size());
  for (const Id result : results_) results.push_back(values[result]);
  return results;
}

}  // namespace thetasweep::problem
