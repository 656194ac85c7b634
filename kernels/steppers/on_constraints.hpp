// Algebraic equations for an implicit method without a mass matrix. Its stages solve them, so it integrates the
// differential states as if the unknowns were functions of those. Its step, error and curve are true for those states
// alone, and here the unknowns are found from them.
#pragma once

#include "kernels/implicit/newton.hpp"
#include "kernels/steppers/stepper.hpp"
#include "kernels/steppers/weights.hpp"

namespace thetasweep::kernel {

// FromInside makes the terms of a curve from its distances off the chord, at equal intervals inside the step.
template <class Model, class Inner, class FromInside>
class OnConstraints : public Inner {
 public:
  static constexpr int N = Inner::N;
  using State = Vector<N>;

  TS_INLINE State error(const Step<N>& /*step*/) const { return error_; }

  template <class System>
  TS_INLINE Mask attempt(System& system, Step<N>& step, Mask lanes) {
    lanes = Inner::attempt(system, step, lanes);
    if constexpr (Model::adaptive) error_ = Inner::error(step);
    lanes = lanes & !satisfyConstraints(system, step.end(), step.y1, lanes);
    if constexpr (Model::adaptive) {
      State unused;
      takeAlgebraic<Model>(error_, filled<N>(Real(0)));
      system.factor(system.jacobian(step.t1, step.y1, unused), Real(1), Real(0)).solve(error_);
    }
    return lanes;
  }

  template <class System, int Terms>
  TS_INLINE void interpolate(System& system, const Step<N>& step, Mask lanes, DenseOutput<N, Terms>& dense) {
    Inner::interpolate(system, step, lanes, dense);
    const Count iterations = system.newtonIterations;  // output must not change the counts
    State offChord[Terms + 1];
    repeat<Terms>([&](int node) {
      const Real s(Scalar(node + 1) / Scalar(Terms + 1));
      const State chord = along(step.y0, s, step.y1 - step.y0);
      State y = dense.value(step, s);
      takeAlgebraic<Model>(y, chord);
      satisfyConstraints(system, step.at(s), y, lanes);
      forEach<Terms>([&](int j) { assignWhere(Mask(j == node), offChord[j], y - chord); });
    });
    system.newtonIterations = iterations;
    unroll<Terms>([&](auto m) {
      takeAlgebraic<Model>(dense.q[m], Combination<FromInside, decltype(m)::value>::times(Real(1), offChord));
    });
  }

 private:
  State error_;
};

}  // namespace thetasweep::kernel
