// At a steady state 0 = J dy + df/dp, so a gradient takes one transposed solve and nothing of the way there.
#pragma once

#include "kernels/adjoint/pullback.hpp"

namespace thetasweep::kernel {

// Returns the lanes in which it has pulled the cotangent of y. Where J is singular, as when something is conserved, the
// state depends on the way after all. So the solve is made as a few implicit steps, far longer than the run, after
// which nothing of the cotangent may be left.
template <class Model, int N>
TS_INLINE Mask pullSteadyState(Pullback<Model>& pullback, Real t, const Vector<N>& y, Real elapsed, Vector<N> left,
                               Mask lanes) {
  const Real h = Real(kSingle ? 1e3 : 1e6) * elapsed;
  const Real size = largestSize(left);
  Vector<N> sum;
  auto lu = pullback.factor(t, y, sum, Real(1), h);
  sum = filled<N>(Real(0));
  repeat<3>([&](int /*step*/) {
    lu.solveTransposed(left);
    sum = sum + left;
    left = pullback.differential(left);
  });
  lanes = lanes & isFinite(sum) & (largestSize(left) <= Real(kEpsilon) * size);
  pullback.rates(t, y, pullback.weightsOf(sum, h), lanes);
  return lanes;
}

}  // namespace thetasweep::kernel
