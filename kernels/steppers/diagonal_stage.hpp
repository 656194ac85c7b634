// What the diagonally implicit methods share.
#pragma once

#include "kernels/implicit/newton.hpp"

namespace thetasweep::kernel {

// Solves value = known + h diagonal f(value), and sets k to that f. Drops from `lanes` those where Newton fails.
template <bool MayVanish, class System, int N>
TS_INLINE Vector<N> solveStage(System& system, const TimePoint& when, const Step<N>& step, const Vector<N>& known,
                               Real diagonal, Vector<N>& k, Mask& lanes) {
  const Real gain = diagonal * step.h;
  Vector<N> value = step.y0;
  lanes = solveImplicit(system, when, known, gain, value, lanes);
  k = (Real(1) / gain) * (value - known);  // f(value) would magnify its rounding by the stiffness
  if constexpr (MayVanish) {
    const Mask small = lanes & (abs(diagonal) < Real(Scalar(0.01)));
    if (any(small)) assignWhere(small, k, system.rhs(when, value, small));
  }
  return value;
}

// With M = I - gamma h J, I - (I - M^-1)^k is the identity up to h^k, and tends to 0 where h f is huge. A curve of k
// terms keeps its order under that.
template <class System, int N, int Terms>
TS_INLINE void dampWhereStiff(System& system, const Step<N>& step, Real gamma, DenseOutput<N, Terms>& dense) {
  Vector<N> unused;
  system.recall(step.end(), step.y1, Mask(false));
  auto lu = system.factor(system.jacobian(step.t1, step.y1, unused), Real(1), gamma * step.h);
  forEach<Terms>([&](int m) {
    Vector<N> damped = filled<N>(Real(0));
    repeat<Terms>([&](int /*power*/) {
      Vector<N> rest = dense.q[m] - damped;
      takeAlgebraic<typename System::ModelType>(rest, filled<N>(Real(0)));
      lu.solve(rest);
      damped = damped + rest;
    });
    dense.q[m] = damped;
  });
}

}  // namespace thetasweep::kernel
