#include "host/passes/stiff_terms.hpp"

#include "host/problem/operations.hpp"
#include "host/support/fail.hpp"

namespace thetasweep::problem {
namespace {

struct Parts {
  Expr stiff, other;
};

bool isMark(const Node& node) {
  static const Op kMark = operationNamed("#stiff");
  return node.op == kMark;
}

Parts partsOf(Graph& graph, Id id, const std::vector<Parts>& known) {
  const Node node = graph[id];
  const Expr whole{&graph, id};
  const auto holdsStiff = [&](Id operand) { return !known[operand].stiff.isZero(); };
  if (!isMark(node) && std::ranges::none_of(node.operands(), holdsStiff)) return {whole.number(0), whole};
  const auto [a, b, c] = node.arguments;
  const auto each = [](auto ofPart) { return Parts{ofPart(&Parts::stiff), ofPart(&Parts::other)}; };
  if (node.op == Op::add) return each([&, a = a, b = b](auto part) { return known[a].*part + known[b].*part; });
  if (node.op == Op::subtract) return each([&, a = a, b = b](auto part) { return known[a].*part - known[b].*part; });
  if (node.op == Op::negate) return each([&, a = a](auto part) { return -(known[a].*part); });
  if (node.op == Op::divide && !holdsStiff(b))
    return each([&, a = a, b = b](auto part) { return known[a].*part / known[b].other; });
  if (node.op == Op::multiply && holdsStiff(a) != holdsStiff(b)) {
    const auto [marked, plain] = holdsStiff(a) ? std::pair(a, b) : std::pair(b, a);
    return each([&, marked = marked, plain = plain](auto part) { return known[marked].*part * known[plain].other; });
  }
  if (node.op == Op::select && !holdsStiff(a))
    return each([&, a = a, b = b, c = c](auto part) { return select(known[a].other, known[b].*part, known[c].*part); });
  return {whole, whole.number(0)};
}

}  // namespace

void splitStiffTerms(Problem& problem) {
  Graph& graph = problem.graph;
  const std::vector<Id> rates = problem.rates();
  if (std::ranges::none_of(graph.reachable(rates), [&](Id id) { return isMark(graph[id]); })) return;
  const auto parts =
      fold<Parts>(graph, rates, [&](Id id, const std::vector<Parts>& known) { return partsOf(graph, id, known); });
  for (std::size_t i = 0; i < rates.size(); ++i) {
    problem.states[i].stiff = parts[i].stiff.id;
    problem.states[i].other = parts[i].other.id;
  }
}

std::vector<Id> withoutStiffMarks(Problem& problem, const std::vector<Id>& formulas) {
  Graph& graph = problem.graph;
  return rewrite(graph, formulas, [&](Id id) { return isMark(graph[id]) ? graph[id].arguments[0] : id; });
}

void checkStiffTerms(const Problem& problem, const Target& target) {
  if (!problem.hasStiffTerms()) {
    badInput(
        "{} is implicit in the terms that the model wraps in stiff(...), and it has none; write "
        "x'=stiff(-1000*x)+sin(x), say",
        target.method.name);
  }
  for (int i = 0; i < std::ssize(problem.states); ++i) {
    if ((problem.graph[problem.states[i].stiff].dependencies & kOnNoise) != 0 && problem.isDriven()) {
      badInput("{}: {} takes noise explicitly, but that of {} is in a stiff term; move it out of stiff(...)",
               problem.symbolOfState(i).place, target.method.name, problem.states[i].name);
    }
  }
}

}  // namespace thetasweep::problem
