// Which jobs are small. That goes by the job alone, so all its shards choose alike on any machine.
#pragma once

#include <algorithm>
#include <string_view>
#include <thetasweep/system.hpp>

#include "kernels/portable.hpp"

namespace thetasweep::engine {

// Why it keeps a job on the CPU, or nothing. Work is counted as in Traits::workPerStep.
inline std::string_view whyAutoTakesCpu(const Compute& compute, kernel::Index items, double workOfEach) {
  // With fewer, a GPU's slow threads are not enough to make up for it.
  constexpr kernel::Index kFewItems = 2048;
  // About a tenth of a second on one core, which is less than a GPU takes to start.
  constexpr double kLittleWork = 1e10;
  const bool isSmall = items < kFewItems || static_cast<double>(items) * workOfEach < kLittleWork;
  return compute.device == "auto" && isSmall ? "the job is too small for a GPU" : "";
}

// Whether a kernel that runs several times slower, but compiles several times faster, gives the result sooner.
inline bool isOverSoon(kernel::Index trajectories, double stepsOfEach, double workOfStep) {
  constexpr double kLanes = 8;  // one trajectory takes as long as these
  constexpr double kLittleWork = 1e9;
  // Such a model's vectors and functions are loops in both kernels, so the quick one is only a little slower.
  constexpr double kWorkOfLongStep = 5e4, kLittleWorkOfLongSteps = 2e10;
  // The time to compile grows with the model as a step's does, so these are few whatever its size.
  constexpr double kFewSteps = 1e4;
  const double batches = std::max(static_cast<double>(trajectories) / kLanes, 1.0);
  const double little = workOfStep > kWorkOfLongStep ? kLittleWorkOfLongSteps : kLittleWork;
  return batches * kLanes * stepsOfEach * workOfStep < little || (batches == 1 && stepsOfEach <= kFewSteps);
}

inline bool isOverSoonOnGpu(kernel::Index trajectories, double workOfEach) {
  constexpr double kWorkOfSomeSeconds = 2e12;
  return static_cast<double>(trajectories) * workOfEach < kWorkOfSomeSeconds;
}

}  // namespace thetasweep::engine
