// A fully implicit step in reverse. With a bar for cotangents, and J_k at stage k, it solves the transposed system
//
//   M v_k - J_k^T w_k = z_k bar,   w_k = h sum_j a_jk v_j  (and v_k itself in an algebraic row)
//
// as the step solved its own: by iterating with one J for all stages.
#pragma once

#include "kernels/adjoint/reversal.hpp"
#include "kernels/steppers/fully_implicit.hpp"

namespace thetasweep::kernel {

template <class Model, class Tableau>
struct Reversal<ImplicitStages<Model, Tableau>> {
  using Method = ImplicitStages<Model, Tableau>;
  static constexpr int N = Model::ownStates, S = Tableau::stages;
  using Own = Vector<N>;

  static constexpr int kept = S * N;
  static TS_INLINE void keep(const Method& method, auto&& to) { keepStages<N, S>(to, method.z_); }

  static TS_INLINE Own pull(const Method& method, Pullback<Model>& pullback, const Step<N>& step, Scratch z,
                            const OfStep<N>& of) {
    Equations equations{method, pullback, step, z};
    Own start = equations.setUp(of);
    Mask open = equations.iterateInModes(of.lanes);
    if constexpr (requires { requires Tableau::hasWholeMatrix; }) {
      if (__builtin_expect(any(open), 0)) open = equations.iterateInFull(open);
    }
    repeat<S>([&](int k) {
      equations.pullStage(k, of.lanes);
      start = start + (pullback.differential(equations.v[k]) - equations.ofRise[k]);
    });
    assignWhere(open, start, filled<N>(Real(static_cast<Scalar>(notANumber()))));
    return start;
  }

 private:
  struct Equations {
    const Method& method;
    Pullback<Model>& pullback;
    const Step<N>& step;
    Scratch z;
    Own ofRise[S] = {}, v[S] = {};
    Own ofEnd = {};

    // Returns what y0 gets directly.
    TS_INLINE Own setUp(const OfStep<N>& of) {
      const auto& tuning = method.tuning_;
      ofEnd = of.end;
      Own ofChord = filled<N>(Real(0));
      unroll<S>([&](auto stage) {
        constexpr int j = decltype(stage)::value;
        constexpr double c = Tableau::c[j];
        v[j] = ofRise[j] = filled<N>(Real(0));
        addBends<Tableau, j>(ofRise[j], of, tuning);
        ofChord = along(ofChord, -tuning(c), ofRise[j]);
      });
      ofEnd = ofEnd + ofChord;
      if constexpr (requires { typename Tableau::OfRises; }) {
        repeat<S>([&](int j) { ofRise[j] = along(ofRise[j], tuning(Tableau::OfRises::of[0][j]), ofEnd); });
      } else {
        ofRise[S - 1] = ofRise[S - 1] + ofEnd;
      }
      return of.end;
    }

    TS_INLINE TimePoint timeOf(int k) const { return method.timeAt(step, Tableau::c[k]); }
    TS_INLINE Own valueOf(int k) const { return step.y0 + load<N>(z.after(k * N)); }

    // J_k^T w_k. The sums get their part only in these lanes.
    TS_INLINE Own pullStage(int k, Mask lanes) {
      Own weights = filled<N>(Real(0));
      if constexpr (requires { typename Tableau::OfRates; })
        weights = method.tuning_(Tableau::OfRates::of[0][k]) * ofEnd;
      repeat<S>([&](int j) { weights = along(weights, method.tuning_(Tableau::A::of[j][k]), v[j]); });
      weights = step.h * weights;
      takeAlgebraic<Model>(weights, v[k]);
      return pullback.rates(step, timeOf(k), valueOf(k), weights, lanes);
    }

    // These return the lanes that have not converged.
    TS_INLINE Mask iterateInModes(Mask lanes) {
      struct {
        OwnModel<Model> model;
        Scratch memory;
        TS_INLINE void count(Effort /*effort*/) const {}
      } system{{pullback.model}, pullback.memory};
      StageModes<OwnModel<Model>, Tableau> modes;
      modes.factor(system, timeOf(S / 2).t, valueOf(S / 2), step.h, method.tuning_);
      return iterate(modes, lanes);
    }

    TS_INLINE Mask iterateInFull(Mask lanes) {
      const WholeStageMatrix<OwnModel<Model>, Tableau> matrix(pullback.memory);
      matrix.factor(
          [&](int k) {
            Own unused;
            typename Model::Jacobian jacobian(pullback.memory);
            pullback.model.linearizeOwn(timeOf(k).t, valueOf(k), unused, jacobian);
            return jacobian;
          },
          step.h, method.tuning_);
      repeat<S>([&](int k) { assignWhere(lanes, v[k], filled<N>(Real(0))); });
      return iterate(matrix, lanes);
    }

    TS_INLINE Mask iterate(auto& matrix, Mask open) {
      constexpr int kMostIterations = 200;
      const Real tolerance = max(Real(Scalar(0.1)) * pullback.model.tolerance[1], Real(4 * kEpsilon));
      Mask failed(false);
      Real last(kHuge);
      for (int iteration = 0; iteration < kMostIterations && any(open); ++iteration) {
        Own update[S];
        repeat<S>([&](int k) { update[k] = ofRise[k] - pullback.differential(v[k]) + pullStage(k, Mask(false)); });
        matrix.solveTransposed(update, method.tuning_);
        Real change(0), size(0);
        repeat<S>([&](int k) {
          assignWhere(open, v[k], v[k] + update[k]);
          change = max(change, largestSize(update[k]));
          size = max(size, largestSize(v[k]));
        });
        failed = failed | (open & !isFinite(update[0]));
        const Mask isNoise = (change >= last) & (change <= Real(kNewtonTolerance) * size);
        open = open & !failed & !isNoise & (change > tolerance * size);
        last = change;
      }
      return open | failed;
    }
  };
};

template <class Model, class Tableau>
struct Reversal<FullyImplicit<Model, Tableau>> : Reversal<ImplicitStages<Model, Tableau>> {};

}  // namespace thetasweep::kernel
