// An error estimate for a one-step method without one: two half steps against one whole step.
// The half steps are kept as they are, since extrapolating them would change the stability.
#pragma once

#include "kernels/launch.hpp"
#include "kernels/steppers/stepper.hpp"

namespace thetasweep::kernel {

// A stepper's reversal is known only to a kernel that has a reverse pass.
template <class Method>
constexpr int kKeptOf = 0;
template <class Method>
requires(Reversal<Method>::kept > 0) constexpr int kKeptOf<Method> = Reversal<Method>::kept;

template <class Inner>
class Doubling : public StepperDefaults {
 public:
  static constexpr int N = Inner::N;
  static constexpr bool kFitsSlopes = Inner::denseTerms >= 2;
  static constexpr int denseTerms = termsOfDoubling(Inner::denseTerms);
  static constexpr bool denseMayStray = Inner::denseMayStray;
  using State = Vector<N>;

  TS_INLINE void configure(const StepperSettings& settings) { inner_.configure(settings); }
  TS_INLINE Real errorPower() const { return inner_.order() + Real(1); }
  TS_INLINE State error(const Step<N>& step) const {
    return (Real(1) / (roughExp2(inner_.order()) - Real(1))) * (step.y1 - whole_);
  }

  template <class System>
  TS_INLINE Mask attempt(System& system, Step<N>& step, Mask lanes) {
    const Real half = Real(0.5) * step.h;
    middle_ = step.y1 = step.y0;
    // A loop, so that the inner method is compiled once. The whole step comes last for interpolate().
    repeat<3>([&](int pass) {
      Step<N> part = step;
      if (pass < 2) part.h = half;
      if (pass == 0) part.t1 = step.t0 + half;
      if (pass == 1) {
        part.t0 = step.t0 + half;
        part.pastMeshPoint = step.pastMeshPoint + half;
        part.y0 = middle_;
      }
      lanes = inner_.attempt(system, part, lanes);
      if constexpr (kKept > 0) {
        if (pass < 2) Reversal<Inner>::keep(inner_, ofHalves_[pass]);
      }
      if (pass == 0) middle_ = part.y1;
      if (pass == 1) step.y1 = part.y1;
      whole_ = part.y1;
    });
    return lanes;
  }

  // The inner method's curve, bent to pass through the midpoint.
  template <class System>
  TS_INLINE void interpolate(System& system, const Step<N>& step, Mask lanes, DenseOutput<N, denseTerms>& dense) {
    forEach<denseTerms>([&](int m) { dense.q[m] = filled<N>(Real(0)); });
    if constexpr (kFitsSlopes) {
      DenseOutput<N, Inner::denseTerms> ofWhole;
      inner_.interpolate(system, step, lanes, ofWhole);
      forEach<Inner::denseTerms>([&](int m) { dense.q[m] = ofWhole.q[m]; });
      const State shift = step.y1 - whole_;  // moves the end, but not the slopes
      dense.q[0] = dense.q[0] - shift;
      dense.q[1] = along(dense.q[1], Real(2), shift);
      const State gap = middle_ - dense.value(step, Real(0.5));
      dense.q[1] = along(dense.q[1], Real(16), gap);
      dense.q[2] = along(dense.q[2], Real(-16), gap);
    } else {
      dense.q[0] = Real(4) * (middle_ - dense.value(step, Real(0.5)));
    }
  }

 private:
  friend Reversal<Doubling>;
  static constexpr int kKept = kKeptOf<Inner>;

  Inner inner_;
  State middle_, whole_;
  Vector<kKept> ofHalves_[2];
};

}  // namespace thetasweep::kernel
