#include "host/readers/xpp/definition.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::xpp {

const Symbol* Definition::find(std::string_view name) const {
  const auto entry = symbolAt.find(lower(name));
  return entry == symbolAt.end() ? nullptr : &symbols[entry->second];
}

std::vector<std::string> Definition::names(std::initializer_list<Symbol::Kind> kinds) const {
  return problem::namesOfKinds(symbols, kinds);
}

bool Definition::hasQuantity(std::string_view name) const {
  const Symbol* symbol = find(name);
  return (symbol != nullptr && (symbol->kind == Symbol::Kind::state || symbol->kind == Symbol::Kind::fixed)) ||
         std::ranges::any_of(auxes, [&](const Aux& aux) { return lower(aux.name) == lower(name); });
}

Id Definition::addNoise(const problem::Source& source, Position place) {
  if (graph.sources.size() >= limits::kNoiseSources)
    sources.fail(place, fmt::format("a model is limited to {} sources of noise", limits::kNoiseSources));
  return graph.draw(source);
}

}  // namespace thetasweep::xpp
