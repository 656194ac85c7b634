// Linear multistep methods on a uniform mesh: sum_j alpha_j y_{n+1-j} = h sum_j beta_j f_{n+1-j}.
#pragma once

#include "kernels/implicit/newton.hpp"
#include "kernels/steppers/stepper.hpp"
#include "kernels/steppers/weights.hpp"

namespace thetasweep::kernel {

// Scheme is solved for the new value, in differences so that a constant stays constant:
//
//   y1 = keep y0 + sum_j Y_j (y_{n-1-j} - y0) + h sum_j F_j f_{n-j} + h beta0 f(t1, y1)
//
// Where the past is missing (at the start, after an event, in a short last step), Euler's method is
// extrapolated to the scheme's order. It is backward Euler if the scheme is implicit.
template <class Model, class Scheme>
class Multistep : public StepperDefaults {
 public:
  static constexpr int N = Model::states;
  static constexpr int kPast = Scheme::pastValues;  // before y0
  static constexpr int denseTerms = kPast;
  using State = Vector<N>;

  TS_INLINE Multistep() {
    forEach<kPast>([&](int j) { pastY_[j] = f_[j + 1] = filled<N>(Real(0)); });
  }

  TS_INLINE void configure(const StepperSettings& settings) { tuning_.load(settings); }

  template <class System>
  TS_INLINE void restart(System& /*system*/, const TimePoint& /*when*/, const State& /*y*/, Mask lanes) {
    assignWhere(lanes, knownPast_, Real(0));
  }

  template <class System>
  TS_INLINE Mask attempt(System& system, Step<N>& step, Mask lanes) {
    if constexpr (kUsesSlopes) f_[0] = system.rhs(step.start(), step.y0, lanes);
    State differences[kPast + 1];
    forEach<kPast>([&](int j) { differences[j] = pastY_[j] - step.y0; });
    const State blend =
        Combination<typename Scheme::Y>::addTo(tuning_(Scheme::keep) * step.y0, Real(1), differences, tuning_);
    const State known = Combination<typename Scheme::F>::addTo(blend, step.h, f_, tuning_);

    const Mask starting = lanes & lacksPast(step);
    Mask solved = lanes & !starting;
    if constexpr (kImplicit) {
      step.y1 = step.y0;
      solved = solveImplicit(system, step.end(), known, tuning_(Scheme::beta0) * step.h, step.y1, solved);
    } else {
      step.y1 = known;
    }
    if (kPast > 0 && any(starting)) {
      Mask started = starting;
      assignWhere(starting, step.y1, extrapolate(system, step, Real(1), started));
      solved = solved | started;
    }
    return solved;
  }

  TS_INLINE void accept(const Step<N>& step, Mask lanes) {
    forEach<kPast>([&](int fromOldest) {
      const int j = kPast - 1 - fromOldest;
      assignWhere(lanes, pastY_[j], j == 0 ? step.y0 : pastY_[j == 0 ? 0 : j - 1]);
      if constexpr (kUsesSlopes) assignWhere(lanes, f_[j + 1], f_[j]);
    });
    assignWhere(lanes, knownPast_, select(step.regular, min(knownPast_ + Real(1), Real(Scalar(kPast))), Real(0)));
  }

  // The polynomial through the past values or, without them, through points inside the step.
  template <class System>
  TS_INLINE void interpolate(System& system, const Step<N>& step, Mask lanes, DenseOutput<N, denseTerms>& dense) const {
    const State chord = step.y1 - step.y0;
    State offChord[kPast + 1];
    forEach<kPast>([&](int j) { offChord[j] = along(pastY_[j] - step.y0, Real(Scalar(j + 1)), chord); });
    unroll<kPast>([&](auto m) {
      dense.q[m] = Combination<typename Scheme::FromPast, decltype(m)::value>::times(Real(1), offChord);
    });

    const Mask starting = lanes & lacksPast(step);
    if (kPast == 0 || !any(starting)) return;
    const Count iterations = system.newtonIterations;  // output must not change the counts
    repeat<kPast>([&](int node) {
      const Real s(Scalar(node + 1) / Scalar(kPast + 1));
      Mask solved = starting;
      const State inside = along(extrapolate(system, step, s, solved) - step.y0, -s, chord);
      forEach<kPast>([&](int j) { assignWhere(Mask(j == node), offChord[j], inside); });
    });
    system.newtonIterations = iterations;
    unroll<kPast>([&](auto m) {
      assignWhere(starting, dense.q[m],
                  Combination<typename Scheme::FromInside, decltype(m)::value>::times(Real(1), offChord));
    });
  }

  TS_INLINE void rescale(Real factor) {
    forEach<kPast>([&](int j) {
      pastY_[j] = factor * pastY_[j];
      f_[j + 1] = factor * f_[j + 1];
    });
  }

 private:
  static constexpr bool kImplicit = Scheme::beta0 != 0;
  static constexpr bool kUsesSlopes = Combination<typename Scheme::F>::lead >= 0;
  // Each level magnifies rounding threefold, which float cannot afford.
  static constexpr int kLevels = kSingle && Scheme::order > 4 ? 4 : Scheme::order < 1 ? 1 : Scheme::order;

  TS_INLINE Mask lacksPast(const Step<N>& step) const {
    return kPast == 0 ? Mask(false) : (knownPast_ < Real(Scalar(kPast))) | !step.regular;
  }

  // The solution at a fraction of the step, from 1, 2, ... kLevels Euler steps, extrapolated to size 0.
  template <class System>
  static TS_INLINE State extrapolate(System& system, const Step<N>& step, Real fraction, Mask& lanes) {
    State rise = filled<N>(Real(0));
    repeat<kLevels>([&](int level) {
      const int parts = level + 1;
      const Real part = fraction / Real(Scalar(parts));
      State y = step.y0;
      for (int i = 0; i < parts; ++i) {
        if constexpr (kImplicit) {
          const State known = y;
          lanes = solveImplicit(system, step.at(Real(Scalar(i + 1)) * part), known, part * step.h, y, lanes);
        } else {
          y = along(y, part * step.h, system.rhs(step.at(Real(Scalar(i)) * part), y, lanes));
        }
      }
      Scalar weight = 1;
      for (int other = 1; other <= kLevels; ++other) {
        if (other != parts) weight *= Scalar(parts) / Scalar(parts - other);
      }
      rise = along(rise, Real(weight), y - step.y0);
    });
    return step.y0 + rise;
  }

  Tuning<Scheme::varying> tuning_;
  State pastY_[kPast + 1];
  State f_[kPast + 1];  // at y0, then at the past values
  Real knownPast_{0};
};

}  // namespace thetasweep::kernel
