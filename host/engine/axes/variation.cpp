#include "host/engine/axes/variation.hpp"

#include <algorithm>
#include <set>

#include "host/engine/axes/parameter_table.hpp"
#include "host/engine/options/options.hpp"
#include "host/engine/options/values.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {
namespace {

// In the order of the model.
std::vector<std::string> constantsChangedBy(const Options& options, const readers::Document& document) {
  using problem::Symbol;
  if (std::ranges::count(document.problem.symbols, Symbol::Kind::constant, &Symbol::kind) == 0) return {};
  std::set<const Symbol*> changed;
  const auto note = [&](const std::string& name) {
    for (const std::string& cell : document.spelledOut({name})) {
      const Symbol* symbol = document.find(cell);
      if (symbol != nullptr && symbol->kind == Symbol::Kind::constant && document.sizeNamed(cell).empty())
        changed.insert(symbol);
    }
  };
  for (const auto& given : options.set) note(given.first);
  for (const auto& given : options.input) note(given.first);
  std::ranges::for_each(options.sensitivity, note);
  std::ranges::for_each(options.gradient, note);
  for (const Axis& axis : options.axes) {
    if (axis.kind == Axis::Kind::variable) note(axis.name);
    std::ranges::for_each(namesInTable(document, axis), note);
  }
  std::vector<std::string> names;
  names.reserve(changed.size());
  for (const Symbol* symbol : changed) names.push_back(symbol->name);
  return names;
}

std::optional<Values> sizesOf(const Axis& axis, const readers::Document& document) {
  if (axis.kind != Axis::Kind::variable || document.sizeNamed(axis.name).empty()) return std::nullopt;
  Values values(axis.values, "--vary " + printable(axis.name));
  if (values.isRandom())
    badInput("--vary {}: a size takes a list or a range, not a distribution", printable(axis.name));
  return values;
}

// A range such as 10:80:4:log only nearly hits whole numbers.
double nearWhole(double size) { return std::abs(size - std::round(size)) < 1e-9 ? std::round(size) : size; }

}  // namespace

readers::Variation variationFor(const Options& options, const readers::Document& document) {
  if (!options.species.empty() && options.species != "amount" && options.species != "concentration")
    badInput("unknown --species {}; use amount or concentration", quote(options.species));
  if (!options.species.empty() && !document.hasSpecies)
    badInput("--species is for SBML models, and an .ode file has none; leave it out");
  readers::Variation variation{options.preset, constantsChangedBy(options, document), options.species};
  for (const auto& [name, value] : options.set) {
    if (const std::string size = document.sizeNamed(name); !size.empty() && std::isfinite(value))
      variation.sizes[size] = value;
  }
  for (const Axis& axis : options.axes) {
    const auto values = sizesOf(axis, document);
    if (values && values->count() > 1)
      badInput("--vary {}: only sweep and converge take several sizes; give one with --set", printable(axis.name));
    if (values) variation.sizes[document.sizeNamed(axis.name)] = nearWhole((*values)[0]);
  }
  if (document.isWiredAtRandom && isGiven(options, &Options::seed)) variation.seed = options.seed;
  return variation;
}

std::shared_ptr<const readers::Document> documentFor(const Model& model, const Options& options) {
  std::shared_ptr<const readers::Document> document = readers::documentOf(model);
  readers::Variation variation = variationFor(options, *document);
  if (!variation.sizes.empty()) {  // they decide which constants there are
    variation.freed.clear();
    document = document->varied(variation);
    variation.freed = constantsChangedBy(options, *document);
    if (variation.freed.empty()) return document;
  }
  return variation == readers::Variation{} ? document : document->varied(variation);
}

BySize optionsBySize(const Options& options, const readers::Document& document) {
  BySize all{{options}, {}, {}};
  for (std::size_t a = 0; a < options.axes.size(); ++a) {
    const auto values = sizesOf(options.axes[a], document);
    if (!values || values->count() == 1) continue;
    if (values->count() > limits::kSizes / std::ssize(all.options))
      badInput("a run is limited to {} sizes, as each has a kernel of its own; take fewer", limits::kSizes);
    all.axes.push_back(a);
    all.counts.push_back(values->count());
    std::vector<Options> finer;
    for (const Options& coarse : all.options) {
      for (Index i = 0; i < values->count(); ++i) finer.emplace_back(coarse).axes[a].values = nearWhole((*values)[i]);
    }
    all.options = std::move(finer);
  }
  return all;
}

}  // namespace thetasweep::engine
