// The size of an error beside the tolerances.
#pragma once

#include "kernels/step.hpp"

namespace thetasweep::kernel {

// A gradient is a sum over all states, so an entry of the probe that passes 0 needs no finer steps there. It is held to
// the size that it would have if its state were as sensitive as the largest.
template <int Own, int N>
TS_INLINE Real sumOfProbe(const Vector<N>& v, const Vector<N>& y0, const Vector<N>& y1, const Tolerances& tolerances) {
  constexpr Scalar kMostSensitive = 100;
  Real ofStates(kTiny), ofProbe(0);
  forEach<Own>([&](int i) {
    ofStates = max(ofStates, abs(y1[i]));
    ofProbe = max(ofProbe, abs(y1[Own + i]));
  });
  const Real sensitivity = min(ofProbe / ofStates, Real(kMostSensitive));
  const Real atol = fma(Real(16 * kEpsilon), ofProbe, tolerances.absolute);
  Real sum(0);
  forEach<Own>([&](int i) {
    const Real size = fma(sensitivity, abs(y1[i]), max(abs(y0[Own + i]), abs(y1[Own + i])));
    const Real scaled = v[Own + i] / fma(tolerances.relative, size, atol);
    sum = fma(scaled, scaled, sum);
  });
  return sum;
}

// The mean square of v, scaled by the tolerances at both ends of a step, which is acceptable up to 1. The states and
// each direction of their tangents must pass on their own.
template <class Model, int N, int Own = Model::ownStates>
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
  if constexpr (Model::isTaped) {
    const Real ofProbe = sumOfProbe<Own>(v, y0, y1, tolerances);
    return select(worst == worst, max(worst, ofProbe), worst) * Real(Scalar(1.0 / Own));
  }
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
