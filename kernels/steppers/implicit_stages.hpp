// What the fully implicit Runge-Kutta methods share. Their unknowns are the rises z_j of the stages over y0:
//
//   z_j = h sum_k a_jk f(t0 + c_k h, y0 + z_k),  and for an algebraic equation  0 = f(t0 + c_j h, y0 + z_j)
#pragma once

#include "kernels/implicit/stage_matrices.hpp"
#include "kernels/steppers/stepper.hpp"

namespace thetasweep::kernel {

template <class Model, class Tableau>
class ImplicitStages : public WithTableau<Tableau> {
 public:
  static constexpr int N = Model::states;
  static constexpr int denseTerms = Tableau::denseTerms;
  static constexpr bool denseMayStray = true;
  using State = Vector<N>;

  // The polynomial through the stages.
  template <class System>
  TS_INLINE void interpolate(System& /*system*/, const Step<N>& step, Mask /*lanes*/,
                             DenseOutput<N, denseTerms>& dense) const {
    acrossStates<N>([&](int i) {
      const Real chord = step.y1[i] - step.y0[i];
      multiply<typename Tableau::Q>(
          Real(1), tuning_, [&](int j) { return fnma(tuning_(Tableau::c[j]), chord, z_[j][i]); },
          [&](int m, Real term) { dense.q[m][i] = term; });
    });
  }

 protected:
  friend Reversal<ImplicitStages>;
  static constexpr int S = Tableau::stages;
  using WithTableau<Tableau>::tuning_;

  // body(stage, when, value)
  TS_INLINE void eachStage(const Step<N>& step, auto body) const {
    unroll<S>([&](auto j) {
      constexpr double c = Tableau::c[decltype(j)::value];
      body(j, this->timeAt(step, c), step.y0 + z_[j]);
    });
  }

  // Returns its time.
  template <class System>
  TS_INLINE Real recallStage(System& system, const Step<N>& step, int j) const {
    const TimePoint when = this->timeAt(step, Tableau::c[j]);
    system.recall(when, step.y0 + z_[j], Mask(false));
    return when.t;
  }

  // A trial may stray, so a delay is not held against it.
  template <class System>
  TS_INLINE void findRates(System& system, const Step<N>& step, State* f) const {
    eachStage(step, [&](int j, const TimePoint& when, const State& y) { system.rhs(when, y, Mask(false), f[j]); });
  }

  // In place of the stages' rates.
  TS_INLINE void makeResiduals(const Step<N>& step, State* f) const {
    acrossStates<N>([&](int i) {
      if (Model::hasConstraints && Model::isAlgebraic(i)) return;
      multiply<typename Tableau::A>(
          step.h, tuning_, [&](int k) { return f[k][i]; }, [&](int j, Real rise) { f[j][i] = rise - z_[j][i]; });
    });
  }

  template <class System>
  TS_INLINE void findUpdate(System& system, const Step<N>& step, auto& matrix, Mask lanes, State* update) const {
    findRates(system, step, update);
    makeResiduals(step, update);
    matrix.solve(update, tuning_);
    system.newtonIterations.add(lanes);
  }

  static TS_INLINE Real largestOf(const State* stages, int i) {
    Real largest = abs(stages[0][i]);
    forEach<S - 1, S>([&](int j) { largest = max(largest, abs(stages[j + 1][i])); });
    return largest;
  }

  // The stages have converged in these lanes, so their delays count.
  template <class System>
  TS_INLINE void recallStages(System& system, const Step<N>& step, Mask lanes) const {
    if constexpr (Model::delays > 0)
      eachStage(step, [&](int /*j*/, const TimePoint& when, const State& y) { system.recall(when, y, lanes); });
  }

  State z_[S];
};

}  // namespace thetasweep::kernel
