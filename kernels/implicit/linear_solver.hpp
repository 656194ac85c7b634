// What a system asks of the solver for an implicit step's matrix, (diagonal I - gain J).
#pragma once

#include "kernels/lanes/warp.hpp"
#include "kernels/vector.hpp"

namespace thetasweep::kernel {

// clang-format off
template <class Solver, int N>
concept LinearSolver = requires(Solver solver, Scratch memory, Real diagonal, Real gain, Real derivative, Vector<N> x) {
  Solver(memory, diagonal, gain);
  // The model calls this for each entry of J that is not identically zero, with its number, row and column.
  solver.put(0, 0, 0, derivative);
  solver.factor();
  // In place. A singular matrix gives values that are not finite.
  solver.solve(x);
};
// clang-format on

struct NoMatrix {};

TS_INLINE void swapWhere(Mask m, Real& a, Real& b) {
  const Real oldA = a;
  a = select(m, b, a);
  b = select(m, oldA, b);
}

}  // namespace thetasweep::kernel
