// Rosenbrock methods, with J and df/dt taken at the start of the step, and the mass matrix M:
//
//   (M / (gamma h) - J) u_i = f(t0 + c_i h, y0 + sum_j a_ij u_j) + M sum_j C_ij u_j / h + h d_i df/dt
//   y1 = y0 + sum_i b_i u_i
#pragma once

#include "kernels/steppers/stepper.hpp"
#include "kernels/steppers/weights.hpp"

namespace thetasweep::kernel {

template <class Model, class Tableau>
class Rosenbrock : public WithTableau<Tableau> {
  using WithTableau<Tableau>::tuning_;

 public:
  static constexpr int N = Model::states;
  static constexpr int denseTerms = Tableau::denseTerms;
  static constexpr bool denseMayStray = true;
  static constexpr bool mayBlowUp = !Model::linear;
  using State = Vector<N>;

  TS_INLINE State error(const Step<N>& /*step*/) const {
    return Combination<typename Tableau::E>::times(Real(1), u_, tuning_);
  }

  template <class System>
  TS_INLINE Mask attempt(System& system, Step<N>& step, Mask lanes) {
    const Real inverseH = Real(1) / step.h;
    State f;
    system.recall(step.start(), step.y0, lanes);
    auto lu = system.factor(system.jacobian(step.t0, step.y0, f), tuning_(Tableau::inverseGamma) * inverseH, Real(1));
    State drift;
    if constexpr (!Model::autonomous) system.model.timeDerivative(step.t0, step.y0, drift);

    if constexpr (!Model::adaptive && mayBlowUp) grows_ = growsFast(lu, f, inverseH);

    step.y1 = step.y0;  // holds each stage's value in turn
    unroll<Tableau::stages>([&](auto stage) {
      constexpr int i = decltype(stage)::value;
      constexpr double c = Tableau::c[i], d = Tableau::d[i];
      if constexpr (i > 0) {
        sumRow<i>(step);
        system.rhs(c == 1 ? step.end() : step.at(this->tuning_(c)), step.y1, lanes, f);
      }
      Combination<typename Tableau::C, i>::assign(u_[i], f, inverseH, u_, tuning_);
      takeAlgebraic<Model>(u_[i], f);
      if constexpr (!Model::autonomous && d != 0) u_[i] = along(u_[i], this->tuning_(d) * step.h, drift);
      lu.solve(u_[i]);
    });
    sumRow<Tableau::stages>(step);
    if constexpr (Model::adaptive && kReadsDense<Model>) {  // here, where the factors are at hand
      DenseOutput<N, denseTerms> dense;
      interpolate(system, step, lanes, dense);
      denseError_ = errorFromDefect(system, step, dense, [&](State& x) { lu.solve(x); });
    }
    return lanes;
  }

  template <class System, class Dense>
  TS_INLINE State denseError(System& /*system*/, const Step<N>& /*step*/, const Dense& /*dense*/) const {
    return denseError_;
  }

  // Whether, at the start of the last attempt, the rate was doubling within the step. It does before any blow-up.
  TS_INLINE Mask grows() const { return grows_; }

  template <class System>
  TS_INLINE void interpolate(System& /*system*/, const Step<N>& /*step*/, Mask /*lanes*/,
                             DenseOutput<N, denseTerms>& dense) const {
    unroll<denseTerms>([&](auto m) {
      dense.q[m] = Combination<typename Tableau::Q, decltype(m)::value>::times(Real(1), u_, tuning_);
    });
  }

 private:
  friend Reversal<Rosenbrock>;

  // y1 = y0 + sum_j a_Ij u_j, where b is the row after the last. A stiffly accurate method ends in rows
  // that only add the newest stage to the row before.
  template <int I>
  TS_INLINE void sumRow(Step<N>& step) const {
    if constexpr (Tableau::extendsRowBefore[I]) {
      forEach<N>([&](int i) { step.y1[i] = step.y1[i] + u_[I - 1][i]; });
    } else {
      Combination<typename Tableau::A, I>::assign(step.y1, step.y0, Real(1), u_, tuning_);
    }
  }

  // Along an eigenvector, the solve gives gamma h f / (1 - gamma h lambda). Is h lambda above 0.7?
  template <class Matrix>
  TS_INLINE Mask growsFast(Matrix& lu, const State& f, Real inverseH) const {
    State u = f;
    lu.solve(u);
    u = (tuning_(Tableau::inverseGamma) * inverseH) * u;
    const Real along = dot(u, f);
    const Real square = dot(f, f);
    const Mask reversed = (along < Real(0)) & (along / square * along > Real(0.25) * dot(u, u));
    return reversed | (fnma(Real(Scalar(0.7)), tuning_(Tableau::gamma), Real(1)) * along > square);
  }

  State u_[Tableau::stages];
  State denseError_;
  Mask grows_;
};

}  // namespace thetasweep::kernel
