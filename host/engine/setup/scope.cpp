#include "host/engine/setup/scope.hpp"

#include <algorithm>
#include <cmath>

#include "host/passes/passes.hpp"
#include "host/readers/constant.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {

using problem::Symbol;

const Symbol* Scope::symbol(std::string_view name) const {
  const Symbol* declared = document.find(name);
  return declared == nullptr ? nullptr : &model.symbols[declared - document.problem.symbols.data()];
}

const problem::Aux* Scope::aux(std::string_view name) const {
  const auto found = std::ranges::find(model.auxes, document.keyOf(name),
                                       [&](const problem::Aux& aux) { return document.keyOf(aux.name); });
  return found == model.auxes.end() ? nullptr : &*found;
}

std::optional<Quantity> Scope::find(std::string_view name) const {
  const Symbol* named = symbol(name);
  if (named != nullptr && named->kind == Symbol::Kind::state)
    return Quantity{named->name, model.graph.leaf(problem::Op::state, named->index), named->index};
  if (const problem::Aux* output = aux(name)) return Quantity{output->name, output->value};
  if (named != nullptr && named->kind == Symbol::Kind::quantity) return Quantity{named->name, named->value};
  return std::nullopt;
}

std::vector<std::string> Scope::namesOfQuantities() const {
  std::vector<std::string> names = model.names({Symbol::Kind::state, Symbol::Kind::quantity});
  for (const problem::Aux& output : model.auxes) names.push_back(output.name);
  return names;
}

Quantity Scope::quantity(std::string_view name, std::string_view flag) const {
  if (auto found = find(name)) return std::move(*found);
  if (const NamedArray* array = document.findArray(name))
    badInput("{}: {} is an array, and this takes one of its cells, such as {}", flag, quote(name), array->nameOf(0));
  badInput("{}: {} is no state, aux or fixed quantity of the model{}", flag, quote(name),
           document.suggestionFor(name, namesOfQuantities()));
}

std::vector<problem::Id> Scope::formulas(const std::string& flag, const std::vector<std::string>& arguments) const {
  return arguments.empty() ? std::vector<problem::Id>{} : asRead(model, document.readFormulas(model, flag, arguments));
}

problem::Id Scope::observable(const std::string& flag, const std::string& argument) const {
  const std::size_t delays = model.graph.delays.size();
  const std::size_t sources = model.graph.sources.size();
  const problem::Id value = formulas(flag, {argument})[0];
  if (model.graph.delays.size() > delays || model.graph.sources.size() > sources) {
    badInput("{} {}: a {} of its own would change the model; write it there, on an aux line", flag, quote(argument),
             model.graph.delays.size() > delays ? "delay" : "random number");
  }
  return value;
}

problem::Id Scope::level(const std::string& flag, std::string_view text) const {
  if (const auto number = readers::constantOf(text)) return model.graph.constant(*number);
  const problem::Id value = observable(flag, fmt::format("LEVEL={}", text));
  if (model.graph.isConstant(value) &&
      (!std::isfinite(model.graph[value].value) || std::ranges::none_of(text, isLetter)))
    badInput("{}: the level {} must be one finite number, or a formula in the model's names", flag, quote(text));
  return value;
}

}  // namespace thetasweep::engine
