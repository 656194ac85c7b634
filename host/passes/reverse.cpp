#include "host/passes/reverse.hpp"

#include <algorithm>
#include <map>

#include "host/problem/calculus.hpp"
#include "host/problem/operations.hpp"
#include "host/problem/sums.hpp"

namespace thetasweep::problem {
namespace {

// Which formulas are finite wherever the states and parameters are.
class Finiteness {
 public:
  explicit Finiteness(const Graph& graph) : graph_(graph) {}

  bool isSure(Id id) {
    while (std::ssize(isSure_) <= id) isSure_.push_back(ofNode(graph_[static_cast<Id>(isSure_.size())]));
    return isSure_[id];
  }

 private:
  bool ofNode(const Node& node) const {
    static const std::vector<Op> kAlways = operationsNamed({"#finiteOrZero", "#tableEntry", "sign"});
    static const std::vector<Op> kWithOperands =
        operationsNamed({"+", "-", "*", "#negate", "#select", "#clampToZero", "abs", "max", "min", "sin", "cos", "tanh",
                         "atan", "erf"});
    if (node.operands().empty() || isInequality(node.op) || std::ranges::count(kAlways, node.op) > 0) return true;
    return std::ranges::count(kWithOperands, node.op) > 0 &&
           std::ranges::all_of(node.operands(), [&](Id operand) { return isSure_[operand]; });
  }

  const Graph& graph_;
  std::vector<bool> isSure_;
};

}  // namespace

std::vector<Cotangent> pulledBack(Graph& graph, const std::vector<Id>& formulas, const std::vector<Id>& weights,
                                  const std::function<bool(const Node&)>& isWanted) {
  const Id zero = graph.constant(0);
  const Id one = graph.constant(1);
  const std::vector<Id> nodes = graph.reachable(formulas);
  std::vector<bool> isActive(graph.size());
  for (const Id id : nodes) {
    const Node& node = graph[id];
    isActive[id] = node.operands().empty()
                       ? isWanted(node)
                       : (operation(node.op).differential != nullptr || isOfSums(node.op)) &&
                             std::ranges::any_of(node.operands(), [&](Id of) { return isActive[of]; });
  }
  std::vector<Id> cotangents(graph.size(), zero);
  const auto add = [&](Id to, Id term) { cotangents[to] = graph.apply(Op::add, cotangents[to], term); };
  for (std::size_t i = 0; i < formulas.size(); ++i) add(formulas[i], weights[i]);

  Finiteness finiteness(graph);
  std::vector<Cotangent> found;
  std::map<Id, std::vector<Id>> ofRows;  // by their sums
  for (auto id = nodes.rbegin(); id != nodes.rend(); ++id) {
    const Node node = graph[*id];
    const Expr own{&graph, cotangents[*id]};
    if (ofRows.contains(*id)) {
      for (const auto& [cell, term] : pulledThroughSums(graph, *id, ofRows[*id], [&](Id of) { return isActive[of]; }))
        add(cell, term);
    }
    if (!isActive[*id] || own.isZero()) continue;
    if (node.op == Op::row) {
      const int rows = graph.matrices[graph.sums[graph[node.arguments[0]].index].matrix]->height();
      ofRows.try_emplace(node.arguments[0], rows, zero).first->second[node.index] = own.id;
      continue;
    }
    if (node.operands().empty()) found.push_back({node, own.id});
    for (std::size_t k = 0; k < node.operands().size(); ++k) {
      if (!isActive[node.arguments.at(k)]) continue;
      std::array changes{zero, zero, zero};
      changes.at(k) = one;
      const Expr slope{&graph, differential(graph, *id, changes)};
      add(node.arguments.at(k), ((finiteness.isSure(slope.id) ? slope : call("#finiteOrZero", slope)) * own).id);
    }
  }
  std::ranges::reverse(found);
  return found;
}

}  // namespace thetasweep::problem
