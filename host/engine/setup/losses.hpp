// The misfit or a weighted sum, and --gradient. All here throws InputError.
#pragma once

#include "host/engine/setup/observers.hpp"
#include "host/methods/method.hpp"

namespace thetasweep::engine {

// Gives the model the directions of a forward pass, or the probe of a reverse one.
void addGradient(const Scope& scope, const Options& options, const methods::Method& method);

void addMisfit(const Scope& scope, const Options& options, bool wantsCurvature, Observed& observed);
// Of these quantities, with weights that a plan gives.
void addWeightedSum(const Scope& scope, const std::vector<std::string>& names, Observed& observed);

}  // namespace thetasweep::engine
