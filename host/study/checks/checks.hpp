// All that solve and sweep ask of a run that has finished. The checks only warn.
#pragma once

#include "host/study/checks/self_check.hpp"

namespace thetasweep::study {

struct Checks {
  std::optional<bool> repeats;  // by default, unless the steps are the subject of the run
  bool looksForHazards = true;  // short pulses, and the rounding of f32

  // One warning at most.
  void run(const engine::Plan& plan, const std::vector<SampleRun>& samples, const Delivery& delivery,
           const Monitor& monitor) const;
};

// A warning, or nothing.
std::string findHazard(const engine::Plan& plan, const std::vector<SampleRun>& samples);

}  // namespace thetasweep::study
