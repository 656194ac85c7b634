// The few trajectories of a run that its checks look at.
#pragma once

#include "host/engine/plan/ensemble.hpp"

namespace thetasweep::study {

using kernel::Index;

struct SampleRun {
  Index trajectory;
  std::vector<double> end = {};  // its row of results, if the run has shown it
};

// Of the trajectories from `first` up to `end`: both ends, and others spread over every axis.
std::vector<SampleRun> samplesOf(const engine::Space& space, Index first, Index end);

// From a batch that watches the samples. Safe on many threads at once, for different rows.
void keepEnds(std::vector<SampleRun>& samples, const engine::Rows& rows);

// Such as " (at k = 2, x_init = 0.5)", or nothing if there are no axes.
std::string placeOf(const engine::Space& space, Index trajectory);

double absoluteTolerance(const engine::Space& space, Index trajectory);

// The size of a trajectory's fixed steps; of a grid, its longest.
double stepOf(const engine::Plan& plan, Index trajectory);

}  // namespace thetasweep::study
