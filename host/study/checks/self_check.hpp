// A run's check of its own accuracy: it repeats a few trajectories more accurately, and sees whether a result moves.
#pragma once

#include "host/study/checks/samples.hpp"

namespace thetasweep::study {

struct Cost {
  double seconds;  // of the run
  Index trajectories;
  bool onGpu;
};

// A warning, or nothing. The check gives up where it would take over a twentieth of the run and a noticeable time.
std::string findInaccuracy(const engine::Plan& plan, const std::vector<SampleRun>& samples, const Cost& cost,
                           const Monitor& monitor);

}  // namespace thetasweep::study
