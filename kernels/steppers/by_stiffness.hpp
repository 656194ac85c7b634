// The choice between an explicit Runge-Kutta pair, which comes first, and an implicit method.
//
// The pair's stages tell h lambda for the mode that limits its step. Once that has been large often enough, the
// implicit method takes over. After a while it hands one of its own steps to the pair, as a probe. If h lambda has
// grown by more than the implicit steps cost, they go on, and the next probe waits twice as long.
#pragma once

#include "kernels/steppers/either.hpp"

namespace thetasweep::kernel {

// Pair has the `reach` of its region along the negative axis, the h lambda that is `doubtful`, and the `cost` of an
// implicit step beside its own.
template <class Pair>
class ByStiffness {
 public:
  // It looks at the first of every so many attempts.
  static constexpr int cadence = 4;
  Mask second{false};

  TS_INLINE void configure(const StepperSettings& settings) {
    const Mask lanes = settings.starting;
    tolerances_ = settings.tolerances;
    turn_ = 0;
    second = second & !lanes;
    probes_ = probes_ & !lanes;
    assignWhere(lanes, count_, Real(0));
    assignWhere(lanes, signs_, Real(0));
    assignWhere(lanes, doubts_, Real(kFirstDoubts));
    assignWhere(lanes, stay_, Real(kFirstStay));
  }

  template <int N>
  TS_INLINE void observe(const auto& pair, const Step<N>& step) {
    if (turn_ != 0) return;
    const Vector<N> ofRates = pair.error(step);
    const Vector<N> ofValues = pair.errorOfValues(step);
    Real above(0), below(kTiny);
    forEach<N>([&](int i) {
      const Real weight = Real(1) / fma(tolerances_.relative, abs(step.y0[i]), tolerances_.absolute);
      above = fma(weight, abs(ofRates[i]), above);
      below = fma(weight, abs(ofValues[i]), below);
    });
    hLambda_ = select(isFinite(above + below), above / below, Real(kHuge));
  }

  // Returns whether the choice may have changed.
  TS_INLINE bool review(Mask tried, bool anySecond, Real& factor) {
    const int turn = turn_;
    turn_ = (turn + 1) % cadence;
    if (turn == 0) return reviewPair(tried & !second, factor);
    return anySecond && turn_ == 0 && sendProbes(tried & second);
  }

 private:
  // In looks.
  static constexpr Scalar kFirstDoubts = 3, kMostDoubts = 24, kFirstStay = 3, kLongestStay = 1024;
  // Stiffness can cost accuracy at any h lambda, so every long run gives the other method a try.
  static constexpr Scalar kCalmPerDoubt = 256;

  TS_INLINE bool reviewPair(Mask lanes, Real& factor) {
    const Real sign = select(hLambda_ > Real(Scalar(Pair::doubtful)), Real(1), Real(-1));
    assignWhere(lanes, signs_, max(signs_ + sign, Real(0)));
    assignWhere(lanes, count_, count_ + Real(1));
    const Mask leaves = lanes & !probes_ & ((signs_ >= doubts_) | (count_ >= Real(kCalmPerDoubt) * doubts_));
    const Mask probed = lanes & probes_;
    if (__builtin_expect(!any(probed | leaves), 1)) return false;

    const Mask isStillStiff = probed & (hLambda_ > Real(Scalar(Pair::cost)) * leftAt_);
    assignWhere(leaves, leftAt_, clamp(hLambda_, Real(Scalar(Pair::doubtful)), Real(Scalar(Pair::reach))));
    assignWhere(isStillStiff, stay_, min(Real(2) * stay_, Real(kLongestStay)));
    assignWhere(isStillStiff, factor, Real(1));
    assignWhere(probed & !isStillStiff, doubts_, min(Real(2) * doubts_, Real(kMostDoubts)));
    assignWhere(probed | leaves, count_, Real(0));
    assignWhere(probed | leaves, signs_, Real(0));
    probes_ = probes_ & !lanes;
    second = second | leaves | isStillStiff;
    return true;
  }

  TS_INLINE bool sendProbes(Mask lanes) {
    assignWhere(lanes, count_, count_ + Real(1));
    const Mask due = lanes & (count_ >= stay_);
    probes_ = probes_ | due;
    second = second & !due;
    return any(due);
  }

  Tolerances tolerances_;
  Real hLambda_{0}, leftAt_{0};  // at the last look, and when the implicit method took over
  Real count_{0}, signs_{0}, doubts_{0}, stay_{0};
  Mask probes_{false};
  int turn_ = 0;
};

}  // namespace thetasweep::kernel
