#include "host/readers/sbml/formulas.hpp"

#include <algorithm>

#include "host/problem/calculus.hpp"
#include "host/problem/operations.hpp"
#include "host/readers/sbml/mathml.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"

namespace thetasweep::sbml {

FormulaReader::FormulaReader(problem::Graph& graph, const std::vector<Function>& functions, Meanings meanings)
    : graph_(graph), meanings_(std::move(meanings)) {
  for (const Function& function : functions) functions_[function.id] = &function;
}

Id FormulaReader::read(const Math& math, const std::string& place, const Locals& locals) {
  if (math.kind == Math::Kind::number) return graph_.constant(math.value);
  if (math.kind == Math::Kind::time) return graph_.leaf(Op::time);
  if (const auto local = locals.find(math.name); math.kind == Math::Kind::identifier && local != locals.end())
    return local->second;
  if (++depth_ > 2 * limits::kNesting)
    badInput("{}: formulas and functions nest deeper than the limit of {} here; does a function call itself?", place,
             2 * limits::kNesting);
  if (++steps_ > limits::kParseSteps || graph_.size() > limits::kOperations)
    badInput("{}: the model's functions expand past the limit of {} operations here", place, limits::kOperations);
  std::vector<Id> arguments;
  arguments.reserve(math.arguments.size());
  for (const Math& argument : math.arguments) arguments.push_back(read(argument, place, locals));
  const Id value = apply(math, arguments, place);
  --depth_;
  return value;
}

Id FormulaReader::apply(const Math& math, const std::vector<Id>& arguments, const std::string& place) {
  if (math.kind == Math::Kind::identifier) return meanings_.valueOf(math.name, place);
  if (math.kind == Math::Kind::call) return callFunction(math.name, arguments, place);
  if (math.name == "delay" && arguments.size() == 2) return delayed(arguments[0], arguments[1], place);
  if (math.name == "rateOf" && arguments.size() == 1) return rateOf(arguments[0], place);
  if (const auto value = applyBuiltIn(graph_, math.name, arguments)) return *value;
  badInput("{}: <{}> does not take {}", place, math.name, counted(std::ssize(arguments), "argument"));
}

Id FormulaReader::callFunction(const std::string& name, const std::vector<Id>& arguments, const std::string& place) {
  const auto found = functions_.find(name);
  if (found == functions_.end() || !found->second->math)
    badInput("{}: the model does not define a function {}", place, quote(name));
  const Function& function = *found->second;
  if (arguments.size() != function.arguments.size())
    badInput("{}: {} takes {}, not {}", place, quote(name), counted(std::ssize(function.arguments), "argument"),
             arguments.size());
  if (const auto known = calls_.find({&function, arguments}); known != calls_.end()) return known->second;
  Locals locals;
  for (std::size_t i = 0; i < arguments.size(); ++i) locals[function.arguments[i]] = arguments[i];
  const Id value = read(function.math.value_or(Math{}), place, locals);
  return calls_[{&function, arguments}] = value;
}

// Only states have a past, so a formula is delayed leaf by leaf.
Id FormulaReader::delayed(Id formula, Id lag, const std::string& place) {
  if (graph_.is(lag, 0)) return formula;
  steps_ += static_cast<long long>(graph_.size() / 16 + graph_.delays.size());
  // Before the start a rate is that of the history, which its formula does not give.
  if (std::ranges::any_of(graph_.reachable(std::array{formula}), [&](Id id) { return rates_.contains(id); }))
    badInput("{}: a delay of rateOf is not supported; delay the formula of that rate in its place", place);
  return rewrite(graph_, {formula}, [&](Id id) {
    const problem::Node node = graph_[id];
    if (node.op == Op::time) return graph_.apply(Op::subtract, id, lag);
    if (node.op == Op::state) return graph_.delayed(node.index, lag);
    if (node.op != Op::delayed) return id;
    const problem::Delay inner = graph_.delays[node.index];
    return graph_.delayed(inner.state, graph_.apply(Op::add, lag, delayed(inner.lag, lag, place)));
  })[0];
}

Id FormulaReader::rateOf(Id formula, const std::string& place) {
  if ((graph_[formula].dependencies & problem::kOnPast) != 0)
    badInput("{}: rateOf a delayed value is not supported", place);
  steps_ += static_cast<long long>(graph_.size() / 16);
  std::map<int, Id> rates;
  for (const Id id : graph_.reachable(std::array{formula})) {
    if (const problem::Node node = graph_[id]; node.op == Op::state)
      rates[node.index] = meanings_.rateOf(node.index, place);
  }
  const auto change = [&](const problem::Node& leaf) {
    return leaf.op == Op::state ? rates[leaf.index] : graph_.constant(leaf.op == Op::time ? 1 : 0);
  };
  const Id rate = differentials(graph_, {formula}, change, problem::Slopes::exact)[0];
  if (!graph_.is(rate, 0)) rates_.insert(rate);
  return rate;
}

}  // namespace thetasweep::sbml
