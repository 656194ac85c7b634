// Where a lag is shorter than an adaptive step, the step reads its own curve. It is then tried again, with the curve
// that the last attempt gave, until that no longer moves. If it does not settle, it fails, and so gets shorter.
#pragma once

#include "kernels/steppers/stepper.hpp"

namespace thetasweep::kernel {

template <class Inner>
class Settling : public Inner {
 public:
  static constexpr int N = Inner::N;
  using Dense = DenseOutput<N, Inner::denseTerms>;

  // A lane that has settled keeps its guess, so its neighbours' further attempts give it the same again.
  template <class System>
  TS_INLINE Mask attempt(System& system, Step<N>& step, Mask lanes) {
    system.history.openStep(step);
    Mask open = lanes;
    Mask failed(false);
    Real distanceBefore(kHuge);
    for (int pass = 0; any(open); ++pass) {
      const Count counted = system.newtonIterations;
      system.history.takeGuessers();
      failed = failed | !Inner::attempt(system, step, lanes);
      Inner::interpolate(system, step, lanes, dense_);
      system.newtonIterations.restore(!open, counted);
      open = open & system.history.takeGuessers() & !failed & isFinite(step.y1);
      if (!any(open)) break;

      const Real distance = system.history.distanceFromGuess(system.model, step, dense_);
      open = open & (distance > Real(1));
      const Mask stalls = Mask(pass + 1 == kMostPasses) | (Mask(pass > 1) & (distance > Real(0.5) * distanceBefore));
      failed = failed | (open & stalls);
      open = open & !stalls;
      system.history.setGuess(open, step, dense_);
      distanceBefore = distance;
    }
    return lanes & !failed;
  }

  template <class System>
  TS_INLINE void interpolate(System& /*system*/, const Step<N>& /*step*/, Mask /*lanes*/, Dense& dense) const {
    dense = dense_;
  }

 private:
  static constexpr int kMostPasses = 12;

  Dense dense_;
};

}  // namespace thetasweep::kernel
