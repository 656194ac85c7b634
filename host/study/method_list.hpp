// Studies that run several methods.
#pragma once

#include <thetasweep/ensemble.hpp>

namespace thetasweep::study {

// The options for each method that they list. Beside one that takes theta or a coefficient, the others go without that
// axis.
std::vector<Options> optionsByMethod(const Options& options);

}  // namespace thetasweep::study
