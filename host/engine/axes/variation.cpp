#include "host/engine/axes/variation.hpp"

#include <algorithm>
#include <set>

#include "host/engine/axes/parameter_table.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {

std::vector<std::string> constantsChangedBy(const Options& options, const readers::Document& document) {
  using problem::Symbol;
  if (std::ranges::count(document.problem.symbols, Symbol::Kind::constant, &Symbol::kind) == 0) return {};
  std::set<const Symbol*> changed;
  const auto note = [&](const std::string& name) {
    const Symbol* symbol = document.find(name);
    if (symbol != nullptr && symbol->kind == Symbol::Kind::constant) changed.insert(symbol);
  };
  for (const auto& given : options.set) note(given.first);
  for (const auto& given : options.input) note(given.first);
  std::ranges::for_each(options.sensitivity, note);
  for (const Axis& axis : options.axes) {
    if (axis.kind == Axis::Kind::variable) note(axis.name);
    std::ranges::for_each(namesInTable(document, axis), note);
  }
  std::vector<std::string> names;
  names.reserve(changed.size());
  for (const Symbol* symbol : changed) names.push_back(symbol->name);
  return names;
}

std::shared_ptr<const readers::Document> documentFor(const Model& model, const Options& options) {
  const std::shared_ptr<const readers::Document> plain = readers::documentOf(model);
  if (!options.species.empty() && options.species != "amount" && options.species != "concentration")
    badInput("unknown --species {}; use amount or concentration", quote(options.species));
  if (!options.species.empty() && !plain->hasSpecies)
    badInput("--species is for SBML models, and an .ode file has none; leave it out");
  const readers::Variation variation{options.preset, constantsChangedBy(options, *plain), options.species};
  return variation.presets.empty() && variation.freed.empty() && variation.species.empty() ? plain
                                                                                           : plain->varied(variation);
}

}  // namespace thetasweep::engine
