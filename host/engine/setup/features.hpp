// --feature
#pragma once

#include "host/engine/setup/observers.hpp"

namespace thetasweep::engine {

bool isOfExponents(const std::string& feature);

// Their columns come in this order. Throws InputError.
void addFeatures(const Scope& scope, const std::vector<std::string>& texts, bool withSlopes, Observed& observed);

}  // namespace thetasweep::engine
