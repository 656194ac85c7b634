// The size of an error beside the tolerances.
#pragma once

#include "kernels/step.hpp"

namespace thetasweep::kernel {

// The mean square of v, scaled by the tolerances at both ends of a step, which is acceptable up to 1. The model has Own
// states, and any others are their tangents. The states and each direction of those must pass on their own.
template <int Own, int N>
TS_INLINE Real meanSquareOf(const Vector<N>& v, const Vector<N>& y0, const Vector<N>& y1,
                            const Tolerances& tolerances) {
  const auto sumOfBlock = [&](int first, Real atol) {
    Real sum(0);
    forEach<Own>([&](int i) {
      const Real scaled = v[first + i] / fma(tolerances.relative, max(abs(y0[first + i]), abs(y1[first + i])), atol);
      sum = fma(scaled, scaled, sum);
    });
    return sum;
  };
  Real worst = sumOfBlock(0, tolerances.absolute);
  forEach<N / Own - 1, kUnrollLimit / Own>([&](int direction) {
    const int first = (direction + 1) * Own;
    Real largest(0);  // tangents can be huge, and their rounding with them
    forEach<Own>([&](int i) { largest = max(largest, abs(y1[first + i])); });
    const Real sum = sumOfBlock(first, fma(Real(16 * kEpsilon), largest, tolerances.absolute));
    worst = select(worst == worst, max(worst, sum), worst);
  });
  return worst * Real(Scalar(1.0 / Own));
}

}  // namespace thetasweep::kernel
