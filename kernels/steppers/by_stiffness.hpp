// The choice between an explicit Runge-Kutta pair, which comes first, and an implicit method.
//
// The pair's stages tell h lambda for the mode that limits its step. Once that has been near the end of its region
// often enough, the implicit method takes over. After a while it hands one of its own steps to the pair, as a probe. If
// h lambda is then far beyond the region, the implicit steps are worth their cost, and the next probe waits twice as
// long.
#pragma once

#include "kernels/steppers/either.hpp"

namespace thetasweep::kernel {

// Pair::reach is that of the region along the negative axis.
template <class Pair>
class ByStiffness {
 public:
  Mask second{false};

  TS_INLINE void configure(const StepperSettings& settings) {
    const Mask lanes = settings.starting;
    tolerances_ = settings.tolerances;
    second = second & !lanes;
    probes_ = probes_ & !lanes;
    assignWhere(lanes, count_, Real(0));
    assignWhere(lanes, doubts_, Real(kFirstDoubts));
    assignWhere(lanes, stay_, Real(kFirstStay));
  }

  template <int N>
  TS_INLINE void observe(const auto& pair, const Step<N>& step, Mask /*lanes*/) {
    const Vector<N> ofRates = pair.error(step);
    const Vector<N> ofValues = pair.errorOfValues(step);
    above_ = below_ = Real(0);
    forEach<N>([&](int i) {
      const Real weight = Real(1) / fma(tolerances_.relative, abs(step.y0[i]), tolerances_.absolute);
      above_ = fma(weight, abs(ofRates[i]), above_);
      below_ = fma(weight, abs(ofValues[i]), below_);
    });
  }

  TS_INLINE Real review(const Outcome& outcome, Real factor) {
    const Real signs = select(second | exceeds(kNearEnd), Real(1), Real(kOfCalmStep));
    assignWhere(outcome.tried, count_, count_ + signs);
    const Mask probed = outcome.tried & probes_;
    const Mask isDue = outcome.tried & (count_ >= select(second, stay_, doubts_));
    if (__builtin_expect(!any(probed | isDue), 1)) return factor;

    const Mask isStillStiff = probed & exceeds(kCostOfImplicit);
    assignWhere(isStillStiff, stay_, min(Real(2) * stay_, Real(kLongestStay)));
    assignWhere(probed & !isStillStiff, doubts_, min(Real(2) * doubts_, Real(kMostDoubts)));
    assignWhere(probed | isDue, count_, Real(0));
    probes_ = selectMask(outcome.tried, isDue & second, probes_);
    second = selectMask(isDue | isStillStiff, !second, second);
    return select(isStillStiff, Real(1), factor);
  }

 private:
  // In parts of the reach.
  static constexpr Scalar kNearEnd = 0.6, kCostOfImplicit = 2;
  // In attempts.
  static constexpr Scalar kFirstDoubts = 8, kMostDoubts = 256, kFirstStay = 12, kLongestStay = 4096;
  // At tight tolerances, stiffness can cost accuracy well inside the region. So any long run gives the other a try.
  static constexpr Scalar kOfCalmStep = 1.0 / 256;

  // Whether h lambda does. It does if the attempt has overflowed.
  TS_INLINE Mask exceeds(Scalar part) const {
    return !(above_ <= Real(part * Scalar(Pair::reach)) * below_) | !isFinite(above_);
  }

  Tolerances tolerances_;
  Real above_{0}, below_{0};  // h lambda is their quotient
  Real count_{0}, doubts_{0}, stay_{0};
  Mask probes_{false};
};

}  // namespace thetasweep::kernel
