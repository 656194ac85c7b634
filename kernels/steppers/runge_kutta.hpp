// Explicit and diagonally implicit Runge-Kutta methods:
//
//   k_i = f(t0 + c_i h, y0 + h sum_j a_ij k_j),   y1 = y0 + h sum_i b_i k_i
#pragma once

#include "kernels/steppers/diagonal_stage.hpp"
#include "kernels/steppers/stepper.hpp"
#include "kernels/steppers/weights.hpp"

namespace thetasweep::kernel {

// Tableau::A is strictly lower triangular, beside Tableau::diagonal. Stages that only the interpolant
// needs are marked in Tableau::deferred. Tableau::finalStage, if not -1, is a stage that equals y1.
template <class Model, class Tableau>
class RungeKutta : public WithTableau<Tableau> {
  using WithTableau<Tableau>::tuning_;

 public:
  static constexpr int N = Model::states;
  static constexpr int denseTerms = Tableau::denseTerms;
  static constexpr bool mayRunUnchecked = !Tableau::implicit && !Tableau::reusesLastStage;
  static constexpr bool denseMayStray = Tableau::implicit || Tableau::roughDense;
  static constexpr bool sharpensError = Tableau::sharpensError;
  using State = Vector<N>;

  TS_INLINE State error(const Step<N>& step) const {
    return Combination<typename Tableau::E>::times(step.h, k_, tuning_);
  }
  TS_INLINE State coarseError(const Step<N>& step) const {
    return Combination<typename Tableau::E, 1>::times(step.h, k_, tuning_);
  }

  // The same weights on the stages' values, in place of their rates. On y' = J y, the error is h J times this.
  TS_INLINE State errorOfValues(const Step<N>& step) const {
    return Combination<typename Tableau::E, 2>::times(step.h, k_);
  }

  TS_INLINE State denseError(auto& system, const Step<N>& step, const auto& dense) const {
    if constexpr (Tableau::implicit) return errorFromDefect(system, step, dense);
    return integralOfDefect(system, step, dense);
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
    if constexpr (Tableau::finalStage < 0)
      step.y1 = Combination<typename Tableau::B>::addTo(step.y0, step.h, k_, tuning_);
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
        [&](auto m) { dense.q[m] = Combination<typename Tableau::Q, decltype(m)::value>::times(step.h, k_, tuning_); });
    constexpr double gamma = Tableau::largestDiagonal;
    if constexpr (Tableau::implicit) dampWhereStiff(system, step, tuning_(gamma), dense);
  }

 private:
  friend Reversal<RungeKutta>;

  // Sets k_I, drops from `lanes` those where Newton fails, and returns the stage's value.
  template <int I, class System>
  TS_INLINE State evaluate(System& system, const Step<N>& step, Mask& lanes) {
    constexpr double c = Tableau::c[I], diagonal = Tableau::diagonal[I];
    const TimePoint when = this->timeAt(step, c);
    State known = Combination<typename Tableau::A, I>::addTo(step.y0, step.h, k_, tuning_);
    if constexpr (diagonal == 0) {
      if constexpr (Model::hasConstraints) {
        takeAlgebraic<Model>(known, step.y0);
        lanes = lanes & !satisfyConstraints(system, when, known, lanes);
      }
      k_[I] = system.rhs(when, known, lanes);
      return known;
    } else {
      return solveStage<(diagonal >= kVaries)>(system, when, step, known, tuning_(diagonal), k_[I], lanes);
    }
  }

  State k_[Tableau::stages];
};

}  // namespace thetasweep::kernel
