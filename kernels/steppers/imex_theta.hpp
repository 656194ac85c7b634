// The theta-method on the stiff terms g, and Euler's on the others, f:
//
//   y1 = y0 + h [f(t0, y0) + theta g(t1, y1) + (1 - theta) g(t0, y0)]
#pragma once

#include "kernels/implicit/newton.hpp"
#include "kernels/implicit/stiff_system.hpp"
#include "kernels/steppers/stepper.hpp"

namespace thetasweep::kernel {

template <class Model>
class ImexTheta : public StepperDefaults {
 public:
  static constexpr int N = Model::states;
  static constexpr int denseTerms = 0;
  static constexpr bool denseMayStray = true;

  TS_INLINE void configure(const StepperSettings& settings) { theta_ = settings.theta; }
  TS_INLINE Real order() const { return Real(1); }

  TS_INLINE Mask attempt(auto& system, Step<N>& step, Mask lanes) const {
    auto stiff = stiffPartOf(system);
    Vector<N> known = along(step.y0, step.h, stiff.otherRhs(step.start(), step.y0, lanes));
    const Mask looksBack = lanes & (theta_ != Real(1));
    if (any(looksBack))
      assignWhere(looksBack, known,
                  along(known, (Real(1) - theta_) * step.h, stiff.rhs(step.start(), step.y0, looksBack)));
    // Where the explicit terms overflow, it is not Newton's method that has failed.
    const Mask isExplicit = lanes & ((theta_ == Real(0)) | !isFinite(known));
    step.y1 = step.y0;
    assignWhere(isExplicit, step.y1, known);
    return isExplicit | solveImplicit(stiff, step.end(), known, theta_ * step.h, step.y1, lanes & !isExplicit);
  }

  TS_INLINE void interpolate(const auto&... /*ignored*/) const {}

 private:
  Real theta_;
};

}  // namespace thetasweep::kernel
