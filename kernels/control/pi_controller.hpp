// Step-size control per trajectory: the first step, and a PI controller.
#pragma once

#include "kernels/control/controller.hpp"
#include "kernels/control/error_norm.hpp"

namespace thetasweep::kernel {

template <class Model>
class PiController {
 public:
  TS_INLINE void begin(Mask lanes, const Tolerances& tolerances, Real errorPower) {
    tolerances_ = tolerances;
    perLogSquare_ = Real(0.5) / errorPower;
    assignWhere(lanes, lastLog_, Real(0));
    assignWhere(lanes, growthLimit_, Real(kLogGrowthLimit));
  }

  template <int N>
  TS_INLINE Real meanSquare(const Vector<N>& v, const Vector<N>& y0, const Vector<N>& y1) const {
    return meanSquareOf<Model>(v, y0, y1, tolerances_);
  }

  // The factor from this step's size to the next one's. `square` may be infinite, but not NaN.
  TS_INLINE Real nextFactor(Real square, Mask accepted) {
    const Real log = roughLog2(square) * perLogSquare_;  // the step is 2^log times too long
    const Real smoothed = fma(Real(kProportional), lastLog_, Real(-kIntegral - kProportional) * log);
    const Real change = select(accepted, smoothed, -log) + Real(kLogSafety);
    const Real factor = roughExp2(clamp(change, Real(kLogShrinkLimit), growthLimit_));
    assignWhere(accepted, lastLog_, max(log, Real(-2)));
    growthLimit_ = select(accepted, Real(kLogGrowthLimit), Real(0));
    return factor;
  }

  // After Hairer, Norsett and Wanner, Solving Ordinary Differential Equations I, section II.4.
  template <class System, class State>
  TS_INLINE Real firstStep(System& system, const Clock& clock, const State& y) const {
    const Real length = abs(clock.span);
    const State f0 = system.rhs({clock.origin, Real(0), true}, y, Mask(false));
    const Real size = meanSquare(y, y, y);
    const Real speed = meanSquare(f0, y, y);
    const Mask informative = (min(size, speed) > Real(Scalar(1e-10))) & isFinite(speed);
    const Real trial =
        min(select(informative, Real(Scalar(0.01)) * sqrt(size / speed), Real(Scalar(1e-6)) * length), length);

    const Real h = clock.direction() * trial;
    const State f1 = system.rhs({clock.origin + h, h, false}, along(y, h, f0), Mask(false));
    const Real largest = max(meanSquare(f1 - f0, y, y) / (trial * trial), speed);
    const Real log = clamp(-roughLog2(Real(10000) * largest) * perLogSquare_, Real(-64), Real(64));
    const Real accurate = exp2OfWhole(floor(log));
    return select(isFinite(largest), min(Real(100) * trial, accurate), trial);
  }

 private:
  // The gains of Gustafsson's controller, over the error's power. Limits are log2 of the factor.
  static constexpr Scalar kIntegral = 0.65, kProportional = 0.2;
  static constexpr Scalar kLogSafety = -0.152;  // 0.9
  static constexpr Scalar kLogShrinkLimit = -2.4, kLogGrowthLimit = 3;

  // Exact for whole x in [-64, 64], so that the steps do not depend on a target's maths library.
  static TS_INLINE Real exp2OfWhole(Real x) {
    Real power(Scalar(0x1p-64));
    Real rest = x + Real(64);
    unroll<7>([&](auto i) {
      constexpr int bit = 64 >> decltype(i)::value;
      constexpr Scalar factor = bit == 64 ? Scalar(0x1p64) : Scalar(1ULL << (bit % 64));
      const Mask set = rest >= Real(Scalar(bit));
      assignWhere(set, power, power * Real(factor));
      assignWhere(set, rest, rest - Real(Scalar(bit)));
    });
    return power;
  }

  Tolerances tolerances_;
  Real perLogSquare_;
  Real lastLog_{0};
  Real growthLimit_{0};  // 0 right after a rejection
};

}  // namespace thetasweep::kernel
