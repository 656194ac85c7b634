// Steps of the velocity Verlet method, one after another, for positions q and velocities v that drive only each other:
//
//   v += h/2 v'(t0, q),   q += h q'(t0 + h/2, v),   v += h/2 v'(t1, q)
#pragma once

#include "kernels/steppers/hermite.hpp"
#include "kernels/steppers/stepper.hpp"

namespace thetasweep::kernel {

template <class Model, class Scheme>
class Splitting : public WithTableau<Scheme> {
 public:
  static constexpr int N = Model::states;
  static constexpr int denseTerms = 2;
  static constexpr bool denseMayStray = false;
  using State = Vector<N>;

  TS_INLINE void restart(auto& system, const TimePoint& when, const State& y, Mask lanes) {
    if constexpr (kKeepsForce) keepForce(lanes, system.rhs(when, y, lanes));
  }

  TS_INLINE void accept(const Step<N>& /*step*/, Mask lanes) { keepForce(lanes, latest_); }

  TS_INLINE Mask attempt(auto& system, Step<N>& step, Mask lanes) {
    latest_ = kKeepsForce ? kept_ : system.rhs(step.start(), step.y0, lanes);
    step.y1 = step.y0;
    unroll<Scheme::substeps>([&](auto k) {
      constexpr double part = Scheme::parts[decltype(k)::value], end = Scheme::ends[decltype(k)::value + 1];
      const Real half = Real(Scalar(part / 2)) * step.h;
      move(false, step.y1, half, latest_);
      move(true, step.y1, half + half, system.rhs(this->timeAt(step, end - part / 2), step.y1, lanes));
      system.rhs(this->timeAt(step, end), step.y1, lanes, latest_);
      move(false, step.y1, half, latest_);
    });
    return lanes;
  }

  TS_INLINE void interpolate(auto& system, const Step<N>& step, Mask lanes, DenseOutput<N, denseTerms>& dense) const {
    interpolateByHermite(system, step, lanes, dense);
  }

 private:
  // That at the end of one step serves the next. Doubling makes its attempts in another order.
  static constexpr bool kKeepsForce = !Model::adaptive;

  // The compiler leaves out the rates of the other group.
  static TS_INLINE void move(bool positions, State& y, Real h, const State& f) {
    forEach<N>([&](int i) { y[i] = Scheme::isPosition[i] == positions ? fma(h, f[i], y[i]) : y[i]; });
  }

  TS_INLINE void keepForce(Mask lanes, const State& f) {
    forEach<N>([&](int i) { kept_[i] = Scheme::isPosition[i] ? Real(0) : select(lanes, f[i], kept_[i]); });
  }

  State kept_ = filled<N>(Real(0)), latest_;
};

}  // namespace thetasweep::kernel
