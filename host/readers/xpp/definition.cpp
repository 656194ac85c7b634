#include "host/readers/xpp/definition.hpp"

#include <algorithm>

#include "host/support/text.hpp"

namespace thetasweep::xpp {

const Symbol* Definition::find(std::string_view name) const {
  const auto entry = symbolAt.find(lower(name));
  return entry == symbolAt.end() ? nullptr : &symbols[entry->second];
}

std::vector<std::string> Definition::names(std::initializer_list<Symbol::Kind> kinds) const {
  return problem::namesOfKinds(symbols, kinds);
}

}  // namespace thetasweep::xpp
