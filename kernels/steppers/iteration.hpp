// A map: y1 = f(t0, y0).
#pragma once

#include "kernels/steppers/stepper.hpp"

namespace thetasweep::kernel {

template <class Model>
struct Iteration : StepperDefaults {
  static constexpr int N = Model::states;
  static constexpr int denseTerms = 0;

  template <class System>
  TS_INLINE Mask attempt(System& system, Step<N>& step, Mask lanes) const {
    system.rhs(step.start(), step.y0, lanes, step.y1);
    return lanes;
  }

  template <class System>
  TS_INLINE void interpolate(System& /*system*/, const Step<N>& /*step*/, Mask /*lanes*/,
                             DenseOutput<N, 0>& /*dense*/) const {}
};

}  // namespace thetasweep::kernel
