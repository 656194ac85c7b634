// What a trajectory costs.
#pragma once

#include "host/engine/plan/plan.hpp"

namespace thetasweep::study {

constexpr std::array<const char*, 4> kCountsOfWork{"evaluations", "jacobians", "factorizations", "rejected"};

struct Work {
  std::array<double, kCountsOfWork.size()> counts;
  double seconds;
};

// Of each trajectory, with nothing observed or saved. All the timings together take about `seconds`, or as long as they
// must.
std::vector<Work> workOf(const Model& model, Options options, double seconds, const Monitor& monitor);

// A program that counts, for a plan that observes nothing.
program::Program countingProgram(const engine::Plan& plan);

}  // namespace thetasweep::study
