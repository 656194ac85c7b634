// An additive Runge-Kutta pair: diagonally implicit in the stiff terms g, and explicit in the others, f.
//
//   Y_i = y0 + h sum_j (a_ij g(Y_j) + a'_ij f(Y_j)),   y1 = y0 + h sum_i (b_i g(Y_i) + b'_i f(Y_i))
#pragma once

#include "kernels/implicit/stiff_system.hpp"
#include "kernels/steppers/diagonal_stage.hpp"
#include "kernels/steppers/hermite.hpp"
#include "kernels/steppers/stepper.hpp"
#include "kernels/steppers/weights.hpp"

namespace thetasweep::kernel {

// Tableau::Stiff and Tableau::Other have a row for each stage, without the diagonal; then b, and then the weights of
// the error.
template <class Model, class Tableau>
class Additive : public WithTableau<Tableau> {
  using WithTableau<Tableau>::tuning_;
  static constexpr int S = Tableau::stages;

 public:
  static constexpr int N = Model::states;
  static constexpr int denseTerms = 2;
  static constexpr bool denseMayStray = true;
  using State = Vector<N>;

  TS_INLINE State error(const Step<N>& step) const { return withRow<S + 1>(filled<N>(Real(0)), step); }

  template <class System>
  TS_INLINE Mask attempt(System& system, Step<N>& step, Mask lanes) {
    auto stiff = stiffPartOf(system);
    unroll<S>([&](auto stage) { this->template evaluate<decltype(stage)::value>(stiff, step, lanes); });
    if constexpr (!Tableau::endsOnLastStage) step.y1 = withRow<S>(step.y0, step);
    return lanes;
  }

  template <class System>
  TS_INLINE void interpolate(System& system, const Step<N>& step, Mask lanes, DenseOutput<N, denseTerms>& dense) const {
    auto stiff = stiffPartOf(system);
    constexpr double gamma = Tableau::largestDiagonal;
    interpolateByHermite(system, step, lanes, dense);
    dampWhereStiff(stiff, step, tuning_(gamma), dense);
  }

 private:
  template <int Row>
  TS_INLINE State withRow(const State& base, const Step<N>& step) const {
    const State withStiff = Combination<typename Tableau::Stiff, Row>::addTo(base, step.h, g_, tuning_);
    return Combination<typename Tableau::Other, Row>::addTo(withStiff, step.h, f_, tuning_);
  }

  // Leaves the stage's value in y1.
  template <int I>
  TS_INLINE void evaluate(auto& stiff, Step<N>& step, Mask& lanes) {
    constexpr double c = Tableau::c[I], ofOther = Tableau::cOfOther[I], diagonal = Tableau::diagonal[I];
    const State known = withRow<I>(step.y0, step);
    if constexpr (diagonal == 0) {
      step.y1 = known;
      if constexpr (Tableau::usesStiff[I]) g_[I] = stiff.rhs(this->timeAt(step, c), known, lanes);
    } else {
      step.y1 =
          solveStage<(diagonal >= kVaries)>(stiff, this->timeAt(step, c), step, known, tuning_(diagonal), g_[I], lanes);
    }
    if constexpr (Tableau::usesOther[I]) f_[I] = stiff.otherRhs(this->timeAt(step, ofOther), step.y1, lanes);
  }

  State g_[S], f_[S];
};

}  // namespace thetasweep::kernel
