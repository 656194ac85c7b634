// How the random axes are drawn together.
#pragma once

#include "host/engine/options/values.hpp"

namespace thetasweep::engine {

// As `sampling` and `sobol` ask. The values have drawn their samples. Throws InputError.
void arrangeSamples(const std::vector<Values*>& axes, const Options& options);

}  // namespace thetasweep::engine
