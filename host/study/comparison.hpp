// solve, by several methods or at several settings.
#pragma once

#include "host/study/trajectories.hpp"

namespace thetasweep::study {

// Whether theta, the steps or a tolerance has several values.
bool comparesSettings(const Options& options);

// With a setup for each method of the options.
Table compare(const std::vector<SharedSetup>& setups, const Options& options, const Checks& checks,
              const Output& output, const Monitor& monitor);

}  // namespace thetasweep::study
