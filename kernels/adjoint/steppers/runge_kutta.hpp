// An explicit Runge-Kutta step in reverse. With a bar for cotangents, Y_j for the stages' values and J_j there:
//
//   k_j bar = h (b_j y1 bar + sum_i a_ij Y_i bar),   Y_j bar = J_j^T k_j bar,   y0 bar = y1 bar + sum_j Y_j bar
#pragma once

#include "kernels/adjoint/reversal.hpp"
#include "kernels/steppers/runge_kutta.hpp"

namespace thetasweep::kernel {

template <class Model, class Tableau>
struct Reversal<RungeKutta<Model, Tableau>> {
  using Method = RungeKutta<Model, Tableau>;
  static constexpr int N = Model::ownStates, S = Tableau::stages;
  using Own = Vector<N>;
  static_assert(!Tableau::implicit);

  static constexpr int kept = (S - 1) * N;  // no stage reads the last
  static TS_INLINE void keep(const Method& method, auto&& to) { keepStages<N, S - 1>(to, method.k_); }

  static TS_INLINE Own pull(const Method& method, Pullback<Model>& pullback, const Step<N>& step, Scratch k,
                            const OfStep<N>& of) {
    const auto& tuning = method.tuning_;
    Own ofValue[S];
    unroll<S>([&](auto fromEnd) {
      constexpr int j = S - 1 - decltype(fromEnd)::value;
      constexpr bool isForCurve = !reachesEnd(j);
      constexpr double b = Tableau::B::of[0][j], c = Tableau::c[j];
      if (isForCurve && !any(of.curved)) {
        ofValue[j] = filled<N>(Real(0));
        return;
      }
      Own weights = tabulate<N>([&](int i) {
        return addColumn<typename Tableau::A, j>(b == 0 ? Real(0) : tuning(b) * of.end[i], tuning,
                                                 [&](int row) { return ofValue[row][i]; });
      });
      addBends<Tableau, j>(weights, of, tuning);
      ofValue[j] =
          pullback.rates(step, method.timeAt(step, c), valueOfStage<typename Tableau::A, j>(step.y0, step.h, k, tuning),
                         step.h * weights, isForCurve ? of.curved : of.lanes);
      if constexpr (isForCurve) assignWhere(!of.curved, ofValue[j], filled<N>(Real(0)));
    });
    return tabulate<N>([&](int i) {
      Real sum = ofValue[0][i];
      forEach<S - 1, S>([&](int j) { sum = sum + ofValue[j + 1][i]; });
      return of.end[i] + sum;
    });
  }

 private:
  static constexpr bool reachesEnd(int stage) {
    bool reaches[S]{};
    for (int j = S - 1; j >= stage; --j) {
      reaches[j] = Tableau::B::of[0][j] != 0;
      for (int i = j + 1; i < S; ++i) reaches[j] = reaches[j] || (reaches[i] && Tableau::A::of[i][j] != 0);
    }
    return reaches[stage];
  }
};

}  // namespace thetasweep::kernel
