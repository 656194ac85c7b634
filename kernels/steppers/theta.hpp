// The theta-methods, with theta a run-time value per trajectory:
//
//   kTwoPoint  y1 = y0 + h [theta f(t1, y1) + (1 - theta) f(t0, y0)]
//   kOneLeg    y1 = y0 + h f(t*, y*),  t* = t0 + theta h,  y* = theta y1 + (1 - theta) y0
//   kMixed     as kOneLeg, but a delayed value is the same blend of its values at t0 and t1
#pragma once

#include "kernels/implicit/newton.hpp"
#include "kernels/implicit/predictor.hpp"
#include "kernels/launch.hpp"
#include "kernels/steppers/stepper.hpp"

namespace thetasweep::kernel {

template <class Model, ThetaForm Form>
class Theta : public StepperDefaults {
 public:
  static constexpr int N = Model::states;
  static constexpr int denseTerms = Model::delays > 0 ? 0 : 1;  // their history is linear by definition
  static constexpr bool denseMayStray = true;
  using State = Vector<N>;

  TS_INLINE void configure(const StepperSettings& settings) { theta_ = settings.theta; }
  TS_INLINE Real order() const { return select(theta_ == Real(0.5), Real(2), Real(1)); }

  template <class System>
  TS_INLINE Mask attempt(System& system, Step<N>& step, Mask lanes) const {
    if constexpr (Form == kTwoPoint) return twoPoint(system, step, lanes);
    return oneLeg(system, step, lanes);
  }

  TS_INLINE void accept(const Step<N>& step, Mask /*lanes*/) {
    if constexpr (Form == kTwoPoint) predictor_.note(step);
  }

  // The parabola with y'' = (f1 - f0) / h. Solving with the step's matrix keeps it bounded where h f is huge.
  template <class System>
  TS_INLINE void interpolate(System& system, const Step<N>& step, Mask lanes, DenseOutput<N, denseTerms>& dense) const {
    if constexpr (denseTerms > 0) {
      State f1;
      auto lu = system.factor(system.jacobian(step.t1, step.y1, f1), Real(1), theta_ * step.h);
      dense.q[0] = (Real(0.5) * step.h) * (system.rhs(step.start(), step.y0, lanes) - f1);
      lu.solve(dense.q[0]);
    }
  }

 private:
  friend Reversal<Theta>;

  template <class System>
  TS_INLINE Mask twoPoint(System& system, Step<N>& step, Mask lanes) const {
    State known = step.y0;
    const Mask looksBack = lanes & (theta_ != Real(1));
    if (any(looksBack)) {
      const State f0 = system.rhs(step.start(), step.y0, looksBack);
      assignWhere(looksBack, known, along(step.y0, (Real(1) - theta_) * step.h, f0));
    }
    const Mask isExplicit = lanes & (theta_ == Real(0)) & Mask(!Model::hasConstraints);
    step.y1 = step.y0;
    predictor_.move(step.y1);
    assignWhere(isExplicit, step.y1, known);
    return isExplicit | solveImplicit(system, step.end(), known, theta_ * step.h, step.y1, lanes & !isExplicit);
  }

  template <class System>
  TS_INLINE Mask oneLeg(System& system, Step<N>& step, Mask lanes) const {
    const TimePoint leg = step.at(theta_);
    const Mask isExplicit = lanes & (theta_ == Real(0));
    const Real stretch = select(isExplicit, Real(0), Real(1) / theta_);
    const auto endFrom = [&](const State& blend) { return along(step.y0, stretch, blend - step.y0); };

    system.recall(step.start(), step.y0, Form == kMixed ? lanes : isExplicit);
    const auto atStart = system.model.past;
    const auto recall = [&](const State& blend, Mask judged) {
      auto& value = system.model.past.value;
      auto& slope = system.model.past.slope;  // which tangents read
      if constexpr (Form == kMixed) {
        system.recall(step.end(), endFrom(blend), judged & !isExplicit);
        value = along((Real(1) - theta_) * atStart.value, theta_, value);
        if constexpr (Model::tangents > 0) slope = along((Real(1) - theta_) * atStart.slope, theta_, slope);
      } else {
        system.recall(leg, blend, judged & !isExplicit);
      }
      assignWhere(isExplicit, value, atStart.value);
      if constexpr (Model::tangents > 0) assignWhere(isExplicit, slope, atStart.slope);
    };

    State blend = step.y0;
    const Mask solved = isExplicit | solveImplicit(system, leg.t, step.y0, theta_ * step.h, blend, lanes & !isExplicit,
                                                   [&](const State& trial) { recall(trial, Mask(false)); });
    recall(blend, solved);
    step.y1 = endFrom(blend);

    // Dividing by a small theta would magnify rounding; there the problem is not stiff, and f is safe.
    const Mask small = lanes & (theta_ < Real(0.25));
    if (any(small)) {
      State f;
      system.rates(leg.t, blend, f);
      assignWhere(small, step.y1, along(step.y0, step.h, f));
    }
    return solved;
  }

  Real theta_;
  Predictor<Model> predictor_;
};

}  // namespace thetasweep::kernel
