// solve and sweep on a Setup that may have run before.
#pragma once

#include "host/study/checks/checks.hpp"

namespace thetasweep::study {

using SharedSetup = std::shared_ptr<const engine::Setup>;

// For these two, the setup has Wants{ErrorsAs::aux}.
engine::Plan planOfSolve(SharedSetup setup, const Options& options, const Monitor& monitor);
Table solve(SharedSetup setup, const Options& options, const Checks& checks, const Output& output,
            const Monitor& monitor);

// The weights are for a setup with a weighted sum.
Table sweep(SharedSetup setup, const Options& options, const Checks& checks, const Output& output,
            const Monitor& monitor, const Table* weights = nullptr);

}  // namespace thetasweep::study
