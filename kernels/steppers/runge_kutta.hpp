// Explicit and diagonally implicit Runge-Kutta methods:
//
//   k_i = f(t0 + c_i h, y0 + h sum_j a_ij k_j),   y1 = y0 + h sum_i b_i k_i
#pragma once

#include "kernels/implicit/newton.hpp"
#include "kernels/steppers/stepper.hpp"
#include "kernels/steppers/weights.hpp"

namespace thetasweep::kernel {

// Tableau::A is strictly lower triangular, beside Tableau::diagonal. Stages that only the interpolant
// needs are marked in Tableau::deferred. Tableau::finalStage, if not -1, is a stage that equals y1.
template <class Model, class Tableau>
class RungeKutta : public StepperDefaults {
 public:
  static constexpr int N = Model::states;
  static constexpr int denseTerms = Tableau::denseTerms;
  static constexpr bool mayRunUnchecked = !Tableau::implicit && !Tableau::reusesLastStage;
  static constexpr bool denseMayStray = Tableau::implicit || Tableau::roughDense;
  static constexpr bool sharpensError = Tableau::sharpensError;
  using State = Vector<N>;

  TS_INLINE Real order() const { return Real(Scalar(Tableau::order)); }
  TS_INLINE Real errorPower() const { return Real(Scalar(Tableau::errorPower)); }
  TS_INLINE State error(const Step<N>& step) const { return Combination<typename Tableau::E>::times(step.h, k_); }
  TS_INLINE State coarseError(const Step<N>& step) const {
    return Combination<typename Tableau::E, 1>::times(step.h, k_);
  }

  template <class System>
  TS_INLINE void restart(System& system, const TimePoint& when, const State& y, Mask lanes) {
    if constexpr (Tableau::reusesLastStage) assignWhere(lanes, k_[0], system.rhs(when, y, lanes));
  }

  TS_INLINE void accept(const Step<N>& /*step*/, Mask lanes) {
    if constexpr (Tableau::reusesLastStage) assignWhere(lanes, k_[0], k_[Tableau::finalStage]);
  }

  template <class System>
  TS_INLINE Mask attempt(System& system, Step<N>& step, Mask lanes) {
    State guess;  // of the algebraic unknowns
    unroll<Tableau::stages>([&](auto stage) {
      constexpr int i = decltype(stage)::value;
      if constexpr (!Tableau::deferred[i] && !(i == 0 && Tableau::reusesLastStage)) {
        const State value = evaluate<i>(system, step, lanes);
        takeAlgebraic<Model>(guess, value);
        if constexpr (i == Tableau::finalStage) step.y1 = value;
      }
    });
    if constexpr (Tableau::finalStage < 0) step.y1 = Combination<typename Tableau::B>::addTo(step.y0, step.h, k_);
    takeAlgebraic<Model>(step.y1, guess);
    return lanes;
  }

  template <class System>
  TS_INLINE void interpolate(System& system, const Step<N>& step, Mask lanes, DenseOutput<N, denseTerms>& dense) {
    unroll<Tableau::stages>([&](auto stage) {
      constexpr int i = decltype(stage)::value;
      if constexpr (Tableau::deferred[i]) evaluate<i>(system, step, lanes);
    });
    unroll<denseTerms>(
        [&](auto m) { dense.q[m] = Combination<typename Tableau::Q, decltype(m)::value>::times(step.h, k_); });
    if constexpr (Tableau::implicit) dampWhereStiff(system, step, dense);
  }

 private:
  // Sets k_I, drops from `lanes` those where Newton fails, and returns the stage's value.
  template <int I, class System>
  TS_INLINE State evaluate(System& system, const Step<N>& step, Mask& lanes) {
    constexpr Scalar c = Tableau::c[I];
    constexpr Scalar diagonal = Tableau::diagonal[I];
    const TimePoint when = c == 0 ? step.start() : c == 1 ? step.end() : step.at(Real(c));
    State known = Combination<typename Tableau::A, I>::addTo(step.y0, step.h, k_);
    if constexpr (diagonal == 0) {
      if constexpr (Model::hasConstraints) {
        takeAlgebraic<Model>(known, step.y0);
        lanes = lanes & !satisfyConstraints(system, when, known, lanes);
      }
      k_[I] = system.rhs(when, known, lanes);
      return known;
    } else {
      const Real gain = Real(diagonal) * step.h;
      State value = step.y0;
      lanes = solveImplicit(system, when, known, gain, value, lanes);
      k_[I] = (Real(1) / gain) * (value - known);  // f(value) would magnify its rounding by the stiffness
      return value;
    }
  }

  // With M = I - gamma h J, I - (I - M^-1)^k is the identity up to h^k, and tends to 0 where h f is huge. A curve of k
  // terms keeps its order under that.
  template <class System>
  static TS_INLINE void dampWhereStiff(System& system, const Step<N>& step, DenseOutput<N, denseTerms>& dense) {
    constexpr Scalar gamma = Tableau::largestDiagonal;
    State unused;
    system.recall(step.end(), step.y1, Mask(false));
    auto lu = system.factor(system.jacobian(step.t1, step.y1, unused), Real(1), Real(gamma) * step.h);
    const auto solve = [&](State& x) {
      takeAlgebraic<Model>(x, filled<N>(Real(0)));
      lu.solve(x);
    };
    forEach<denseTerms>([&](int m) {
      State damped = filled<N>(Real(0));
      repeat<denseTerms>([&](int /*power*/) {
        State rest = dense.q[m] - damped;
        solve(rest);
        damped = damped + rest;
      });
      dense.q[m] = damped;
    });
  }

  State k_[Tableau::stages];
};

}  // namespace thetasweep::kernel
