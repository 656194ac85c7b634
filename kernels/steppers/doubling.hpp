// An error estimate for a one-step method without one: two half steps against one whole step.
// The half steps are kept as they are, since extrapolating them would change the stability.
#pragma once

#include "kernels/steppers/stepper.hpp"

namespace thetasweep::kernel {

template <class Inner>
class Doubling : public Stepper {
 public:
  static constexpr int N = Inner::N;
  static constexpr bool kFitsSlopes = Inner::bulgeTerms >= 2;
  static constexpr int bulgeTerms = !kFitsSlopes ? 1 : Inner::bulgeTerms > 3 ? Inner::bulgeTerms : 3;
  using State = Vector<N>;

  TS_INLINE void setTheta(Real theta) { inner_.setTheta(theta); }
  TS_INLINE Real errorPower() const { return inner_.order() + Real(1); }
  TS_INLINE State error(const Step<N>& step) const {
    return (Real(1) / (roughExp2(inner_.order()) - Real(1))) * (step.y1 - whole_);
  }

  template <class System>
  TS_INLINE Mask attempt(System& system, Step<N>& step, Mask lanes) {
    const Real half = Real(0.5) * step.h;
    middle_ = step.y1 = step.y0;
    // A loop, so that the inner method is compiled once. The whole step comes last for shape().
    repeat<3>([&](int pass) {
      Step<N> part = step;
      if (pass < 2) part.h = half;
      if (pass == 0) part.t1 = step.t0 + half;
      if (pass == 1) {
        part.t0 = step.t0 + half;
        part.y0 = middle_;
      }
      lanes = inner_.attempt(system, part, lanes);
      if (pass == 0) middle_ = part.y1;
      if (pass == 1) step.y1 = part.y1;
      whole_ = part.y1;
    });
    return lanes;
  }

  // The inner method's curve, bent to pass through the midpoint.
  template <class System>
  TS_INLINE void shape(System& system, const Step<N>& step, Mask lanes, Bulge<N, bulgeTerms>& bulge) {
    forEach<bulgeTerms>([&](int m) { bulge.q[m] = filled<N>(Real(0)); });
    if constexpr (kFitsSlopes) {
      Bulge<N, Inner::bulgeTerms> ofWhole;
      inner_.shape(system, step, lanes, ofWhole);
      forEach<Inner::bulgeTerms>([&](int m) { bulge.q[m] = ofWhole.q[m]; });
      const State shift = step.y1 - whole_;  // moves the end, but not the slopes
      bulge.q[0] = bulge.q[0] - shift;
      bulge.q[1] = along(bulge.q[1], Real(2), shift);
      const State gap = middle_ - bulge.value(step, Real(0.5));
      bulge.q[1] = along(bulge.q[1], Real(16), gap);
      bulge.q[2] = along(bulge.q[2], Real(-16), gap);
    } else {
      bulge.q[0] = Real(4) * (middle_ - bulge.value(step, Real(0.5)));
    }
  }

 private:
  Inner inner_;
  State middle_, whole_;
};

}  // namespace thetasweep::kernel
