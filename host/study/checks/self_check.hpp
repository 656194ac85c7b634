// A run's check of its own accuracy: it repeats a few trajectories more accurately, and sees whether a result moves.
#pragma once

#include "host/study/checks/delivery.hpp"
#include "host/study/checks/samples.hpp"

namespace thetasweep::study {

// It gives one warning or note at most. Its work is about a twentieth of the run's, unless that is hardly noticeable.
void checkAccuracy(const engine::Plan& plan, const std::vector<SampleRun>& samples, const Delivery& delivery,
                   const Monitor& monitor);

}  // namespace thetasweep::study
