// What the reverse pass asks of a stepper's Reversal. Each is in adjoint/steppers/, under its stepper's name.
#pragma once

#include "kernels/adjoint/pullback.hpp"
#include "kernels/concepts.hpp"
#include "kernels/steppers/weights.hpp"

namespace thetasweep::kernel {

// The cotangents of a step's results. Those of its dense output are 0 in the lanes that have not read it.
template <int N>
struct OfStep {
  Mask lanes, curved;
  const Vector<N>& end;
  const Vector<N>* bends;
};

// clang-format off
template <class Method, class Model, int N = Model::ownStates>
concept Reversible = requires(const Method method, Scratch kept, Pullback<Model> pullback, Step<N> step, OfStep<N> of) {
  // It keeps so many Reals of the last attempt.
  Reversal<Method>::kept;
  Reversal<Method>::keep(method, kept);
  // The cotangent of y0.
  { Reversal<Method>::pull(method, pullback, step, kept, of) } -> SameAs<Vector<N>>;
};
// clang-format on

// The own states of each stage, one after another.
template <int N, int Stages>
TS_INLINE void keepStages(auto&& to, const auto* stages) {
  forEach<Stages, 8>([&](int j) { forEach<N>([&](int i) { to[j * N + i] = stages[j][i]; }); });
}

// y0 + factor times the sum of the kept stages, with the weights in a row.
template <class Weights, int Row, int N, int Count>
TS_INLINE Vector<N> valueOfStage(const Vector<N>& y0, Real factor, Scratch kept, const Tuning<Count>& tuning) {
  return tabulate<N>([&](int i) {
    Real sum(0);
    unroll<Row>([&](auto j) {
      constexpr double weight = Weights::of[Row][decltype(j)::value];
      if constexpr (weight != 0) sum = fma(tuning(weight), kept[j * N + i], sum);
    });
    return fma(factor, sum, y0[i]);
  });
}

// Adds a stage's share of the cotangents of the dense output.
template <class Tableau, int Stage, int N, int Count>
TS_INLINE void addBends(Vector<N>& sum, const OfStep<N>& of, const Tuning<Count>& tuning) {
  if (!any(of.curved)) return;
  forEach<N>([&](int i) {
    sum[i] = addColumn<typename Tableau::Q, Stage, Tableau::denseTerms>(sum[i], tuning,
                                                                        [&](int m) { return of.bends[m][i]; });
  });
}

}  // namespace thetasweep::kernel
