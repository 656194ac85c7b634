#include "host/passes/rewrites.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "host/problem/operations.hpp"

namespace thetasweep::problem {
namespace {

// Of exponents. The first bounds how early a multiple underflows, and the second the rounding of its factor.
constexpr double kLargestShift = 8, kLargestOffset = 32;

// All that a jump is computed from, in order.
std::vector<Id> feedingSwitches(const Graph& graph, const std::vector<Id>& formulas) {
  std::vector<Id> switches;
  for (const Id id : graph.reachable(formulas)) {
    if (operation(graph[id].op).jumps) switches.push_back(id);
    if (graph[id].op == Op::select && graph[graph[id].arguments[0]].op != Op::nearZero)
      switches.push_back(graph[id].arguments[0]);
  }
  return graph.reachable(switches);
}

// slope * core + offset
struct Affine {
  Id core;
  double slope = 1, offset = 0;
};

Affine affineForm(const Graph& graph, Id id) {
  Affine form{id};
  for (;;) {
    const Node& node = graph[form.core];
    if (node.op == Op::negate) {
      form = {node.arguments[0], -form.slope, form.offset};
      continue;
    }
    if (node.op < Op::add || node.op > Op::divide) return form;
    const bool numberLeads = graph.isConstant(node.arguments[0]);
    if (numberLeads ? node.op == Op::divide : !graph.isConstant(node.arguments[1])) return form;
    const double number = graph[node.arguments[numberLeads ? 0 : 1]].value;
    form.core = node.arguments[numberLeads ? 1 : 0];
    switch (node.op) {
      case Op::multiply: form.slope *= number; break;
      case Op::divide: form.slope /= number; break;
      case Op::add: form.offset += form.slope * number; break;
      default: form.offset += form.slope * (numberLeads ? number : -number); form.slope *= numberLeads ? -1 : 1;
    }
  }
}

// Those whose last bits do not matter. They do in 1 - exp(u), unless a series takes over where u is small.
// Even then, only a few bits are to spare, not `many`.
std::vector<Id> robustExponentials(const Graph& graph, const std::vector<Id>& formulas, bool many = false) {
  const std::vector<Id> all = graph.reachable(formulas);
  const std::vector<Id> delicate = feedingSwitches(graph, formulas);
  const auto isNegative = [&](Id id) { return graph.isConstant(id) && graph[id].value < 0; };
  std::set<Id> cancelling;
  std::set<Id> guarded;
  for (const Id id : all) {
    const Node& node = graph[id];
    const auto operands = node.operands();
    if (node.op == Op::nearZero) guarded.insert(operands[0]);
    if (node.op == Op::subtract || node.op == Op::negate ||
        (node.op == Op::add && std::any_of(operands.begin(), operands.end(), isNegative)))
      cancelling.insert(operands.begin(), operands.end());
  }
  const Op exp = operationNamed("exp");
  std::vector<Id> robust;
  std::copy_if(all.begin(), all.end(), std::back_inserter(robust), [&](Id id) {
    return graph[id].op == exp && graph[id].varies() && !std::binary_search(delicate.begin(), delicate.end(), id) &&
           (!cancelling.contains(id) || (!many && guarded.contains(graph[id].arguments[0])));
  });
  return robust;
}

}  // namespace

std::vector<Id> withReciprocals(Graph& graph, const std::vector<Id>& formulas) {
  const std::vector<Id> delicate = feedingSwitches(graph, formulas);
  return fold<Id>(graph, formulas, [&](Id id, const std::vector<Id>& rewritten) {
    Node node = graph[id];
    if (!node.varies() || node.operands().empty() || std::binary_search(delicate.begin(), delicate.end(), id))
      return id;
    for (Id& argument : node.arguments) argument = argument < 0 ? argument : rewritten[argument];
    const auto [a, b, c] = node.arguments;
    if (node.op != Op::divide || graph[b].varies()) return graph.withArguments(node, node.arguments);
    return graph.apply(Op::multiply, a, graph.apply(Op::divide, graph.constant(1), b));
  });
}

// The smallest of a group is the one that is computed, so that nothing overflows early.
std::vector<Id> withSharedExponentials(Graph& graph, const std::vector<Id>& formulas) {
  std::vector<std::pair<Affine, Id>> exponents;
  for (const Id id : robustExponentials(graph, formulas)) {
    const Affine form = affineForm(graph, graph[id].arguments[0]);
    if (std::abs(form.offset) <= kLargestOffset) exponents.emplace_back(form, id);
  }
  std::stable_sort(exponents.begin(), exponents.end(),
                   [](const auto& a, const auto& b) { return a.first.offset < b.first.offset; });
  std::unordered_map<Id, std::vector<std::pair<Affine, Id>>> computedOf;
  std::unordered_map<Id, Id> multiples;
  for (const auto& [form, id] : exponents) {
    auto& computed = computedOf[form.core];
    const auto smaller = std::find_if(computed.begin(), computed.end(), [&form = form](const auto& other) {
      return std::abs(other.first.slope / form.slope - 1) <= 0x1p-52 &&
             form.offset - other.first.offset <= kLargestShift;
    });
    if (smaller == computed.end()) {
      computed.emplace_back(form, id);
    } else {
      multiples[id] = (std::exp(form.offset - smaller->first.offset) * Expr{&graph, smaller->second}).id;
    }
  }
  // So exp(x / 20) is the fourth power of exp(x / 80).
  const std::vector<Id> spare = robustExponentials(graph, formulas, true);
  for (const auto& [core, computed] : std::map(computedOf.begin(), computedOf.end())) {
    for (const auto& [form, id] : computed) {
      const auto root = std::ranges::min(computed, {}, [](const auto& other) { return std::abs(other.first.slope); });
      const double power = form.slope / root.first.slope;
      if ((power == 2 || power == 4) && form.offset == power * root.first.offset &&
          std::ranges::binary_search(spare, id))
        multiples[id] = graph.apply(Op::power, root.second, graph.constant(power));
    }
  }
  return rewrite(graph, formulas, [&](Id id) { return multiples.contains(id) ? multiples[id] : id; });
}

}  // namespace thetasweep::problem
