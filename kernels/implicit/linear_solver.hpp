// What a system asks of the factors of an implicit step's matrix.
#pragma once

#include "kernels/implicit/jacobian.hpp"

namespace thetasweep::kernel {

// clang-format off
template <class Solver, class Model>
concept LinearSolver = requires(Solver solver, Scratch memory, const typename Model::Jacobian jacobian,
                                Shift<Model> shift, typename Model::State x) {
  Solver(memory);
  solver.factor(jacobian, shift);
  // In place. A singular matrix gives values that are not finite.
  solver.solve(x);
};
// clang-format on

TS_INLINE void swapWhere(Mask m, Real& a, Real& b) {
  const Real oldA = a;
  a = select(m, b, a);
  b = select(m, oldA, b);
}

}  // namespace thetasweep::kernel
