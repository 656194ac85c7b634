// --feature
#pragma once

#include "host/engine/observers.hpp"

namespace thetasweep::engine {

// Their columns come in this order. Throws InputError.
void addFeatures(const Scope& scope, const std::vector<std::string>& texts, Observed& observed);

}  // namespace thetasweep::engine
