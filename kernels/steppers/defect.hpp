// The error of dense output, from its defect: how far its slope is from the right-hand side inside the step.
#pragma once

#include "kernels/step.hpp"

namespace thetasweep::kernel {

// solve(x) multiplies by the inverse of (I / (gamma h) - J), for some gamma near 1/4. That gives the defect's integral
// where the model is not stiff, and the distance from the slow solution where it is.
template <class System, int N, int Terms, class Solve>
TS_INLINE Vector<N> errorFromDefect(System& system, const Step<N>& step, const DenseOutput<N, Terms>& dense,
                                    Solve solve) {
  Vector<N> largest = filled<N>(Real(0));
  repeat<2>([&](int point) {
    const Real s(Scalar(point == 0 ? 0.3 : 0.75));
    const Vector<N> f = system.rhs(step.at(s), dense.value(step, s), Mask(false));
    Vector<N> defect = along(f, Real(-1) / step.h, dense.slope(step, s));
    takeAlgebraic<typename System::ModelType>(defect, f);
    solve(defect);
    forEach<N>([&](int i) { largest[i] = max(largest[i], abs(defect[i])); });
  });
  return largest;
}

// For an explicit method.
template <class System, int N, int Terms>
TS_INLINE Vector<N> integralOfDefect(System& system, const Step<N>& step, const DenseOutput<N, Terms>& dense) {
  return errorFromDefect(system, step, dense, [&](Vector<N>& x) { x = (Real(0.25) * step.h) * x; });
}

template <class System, int N, int Terms>
TS_INLINE Vector<N> errorFromDefect(System& system, const Step<N>& step, const DenseOutput<N, Terms>& dense) {
  const auto withMatrixOf = [&](auto&& part) {
    Vector<N> unused;
    part.recall(step.end(), step.y1, Mask(false));
    auto lu = part.factor(part.jacobian(step.t1, step.y1, unused), Real(4) / step.h, Real(1));
    return errorFromDefect(system, step, dense, [&](Vector<N>& x) { lu.solve(x); });
  };
  if constexpr (requires { typename System::ModelType::Stiff; }) {
    return withMatrixOf(stiffPartOf(system));
  } else if constexpr (System::ModelType::hasJacobian) {
    return withMatrixOf(system);
  } else {
    return integralOfDefect(system, step, dense);
  }
}

}  // namespace thetasweep::kernel
