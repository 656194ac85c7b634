// A Rosenbrock step in reverse. With a bar for cotangents, Y_j for the stages' values, and W for the step's matrix:
//
//   W^T v_j = b_j y1 bar + sum_i (a_ij Y_i bar + C_ij M v_i / h),   Y_j bar = J(Y_j)^T v_j
//
// The step also depends on y0 through J and df/dt, whose cotangents are sum_j v_j u_j^T and h sum_j d_j v_j.
#pragma once

#include "kernels/adjoint/reversal.hpp"
#include "kernels/steppers/rosenbrock.hpp"

namespace thetasweep::kernel {

template <class Model, class Tableau>
struct Reversal<Rosenbrock<Model, Tableau>> {
  using Method = Rosenbrock<Model, Tableau>;
  static constexpr int N = Model::ownStates, S = Tableau::stages;
  using Own = Vector<N>;

  static constexpr int kept = S * N;
  static TS_INLINE void keep(const Method& method, auto&& to) { keepStages<N, S>(to, method.u_); }

  static TS_INLINE Own pull(const Method& method, Pullback<Model>& pullback, const Step<N>& step, Scratch u,
                            const OfStep<N>& of) {
    const auto& tuning = method.tuning_;
    const Real inverseH = Real(1) / step.h;
    Own start;
    auto lu = pullback.factor(step.t0, step.y0, start, tuning(Tableau::inverseGamma) * inverseH, Real(1));
    Own v[S], ofValue[S];
    unroll<S>([&](auto fromEnd) {
      constexpr int j = S - 1 - decltype(fromEnd)::value;
      constexpr double b = Tableau::A::of[S][j], c = Tableau::c[j];
      forEach<N>([&](int i) {
        const Real coupled = addColumn<typename Tableau::C, j>(Real(0), tuning, [&](int row) { return v[row][i]; });
        const Real sum = addColumn<typename Tableau::A, j, S>(tuning(b) * of.end[i], tuning,
                                                              [&](int row) { return ofValue[row][i]; });
        v[j][i] = Model::hasConstraints && Model::isAlgebraic(i) ? sum : fma(inverseH, coupled, sum);
      });
      addBends<Tableau, j>(v[j], of, tuning);
      lu.solveTransposed(v[j]);
      ofValue[j] = pullback.rates(step, j == 0 ? step.start() : method.timeAt(step, c),
                                  valueOfStage<typename Tableau::A, j>(step.y0, Real(1), u, tuning), v[j], of.lanes);
    });
    start = pullback.jacobian(step, step.start(), step.y0, weightsOfJacobian(v, u, step.h, tuning), of.lanes);
    forEach<N>([&](int i) {
      forEach<S, S>([&](int j) { start[i] = start[i] + ofValue[j][i]; });
      start[i] = start[i] + of.end[i];
    });
    return start;
  }

 private:
  static TS_INLINE auto weightsOfJacobian(const Own* v, Scratch u, Real h, const auto& tuning) {
    using Entries = typename Model::OwnPart;
    Vector<Model::Gradient::ofJacobian> weights;
    forEach<Entries::entries, 16>([&](int entry) {
      const int row = Entries::row[entry], column = Entries::column[entry];
      Real sum = v[0][row] * u[column];
      forEach<S - 1, S>([&](int j) { sum = fma(v[j + 1][row], u[(j + 1) * N + column], sum); });
      weights[entry] = sum;
    });
    forEach<Model::autonomous ? 0 : N>([&](int i) {
      Real sum(0);
      unroll<S>([&](auto j) {
        constexpr double d = Tableau::d[decltype(j)::value];
        if constexpr (d != 0) sum = fma(tuning(d), v[j][i], sum);
      });
      weights[Entries::entries + i] = h * sum;
    });
    return weights;
  }
};

}  // namespace thetasweep::kernel
