// No solution passes a pole, so no step may.
#pragma once

#include "kernels/breaks/break_source.hpp"
#include "kernels/guards.hpp"

namespace thetasweep::kernel {

template <class Model>
struct Poles : BreakDefaults {
  static constexpr Status ifForbidden = Status::crossedPole;
  using BreakDefaults::BreakDefaults;

  static TS_INLINE Mask forbids(const auto& run, const auto& step, Mask lanes) {
    return firstCrossing<Model::poles>(run.system.model, step.t0, step.y0, step.t1, step.y1, lanes) <= Real(1);
  }
};

}  // namespace thetasweep::kernel
