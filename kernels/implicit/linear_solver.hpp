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

// The row that takes the place of this column's own, or 0. The largest entry would depend on the units, and could mix
// a huge state into a tiny one. So the diagonal stays if it is not small beside the `identity`'s part of it, and would
// make no later diagonal entry grow. Otherwise it is the largest entry of the rows scaled to 1.
// below(body) visits the rows under the diagonal, and right(body) the columns after it.
TS_INLINE Real pivotRowOf(int column, Real identity, auto at, auto below, auto right) {
  const Real own = abs(at(column, column));
  Mask moves(false);
  below([&](int row) { moves = moves | (abs(at(row, column)) > own); });
  if (!any(moves)) return Real(0);
  const Real allowed = Real(4) * own;
  Mask isSound = (identity != Real(0)) & (allowed >= abs(identity));
  below([&](int row) { isSound = isSound & (abs(at(row, column) * at(column, row)) <= allowed * abs(at(row, row))); });
  moves = moves & !isSound;
  if (!any(moves)) return Real(0);

  const auto scaled = [&](int row) {
    Real size = max(abs(at(row, column)), Real(kTiny));
    right([&](int j) { size = max(size, abs(at(row, j))); });
    return abs(at(row, column)) / size;
  };
  Real largest = scaled(column);
  Real chosen(0);
  below([&](int row) {
    const Real entry = scaled(row);
    assignWhere(moves & (entry > largest), chosen, Real(Scalar(row)));
    largest = max(entry, largest);
  });
  return chosen;
}

TS_INLINE void swapWhere(Mask m, Real& a, Real& b) {
  const Real oldA = a;
  a = select(m, b, a);
  b = select(m, oldA, b);
}

}  // namespace thetasweep::kernel
