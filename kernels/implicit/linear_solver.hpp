// What a system asks of the factors of an implicit step's matrix.
#pragma once

#include "kernels/implicit/jacobian.hpp"

namespace thetasweep::kernel {

// clang-format off
template <class Solver, class Model, class Number>
concept LinearSolver = requires(Solver solver, Scratch memory, const typename Model::Jacobian jacobian,
                                Shift<Model, Number> shift, VectorOf<Model::states, Number> x) {
  // It takes twice the memory for complex numbers.
  Solver(), Solver(memory);
  solver.factor(jacobian, shift);
  // In place. A singular matrix gives values that are not finite.
  solver.solve(x);
  // Those of a model's own states can also solveTransposed(x).
};
// clang-format on

// Calls choose(row, lanes) for ever better rows to take the place of this column's own. The largest entry would depend
// on the units, and could mix a huge state into a tiny one. So the diagonal stays if it is not small beside the
// `identity`'s part of it, and would make no later diagonal entry grow. Otherwise it is the largest entry of the rows
// scaled to 1. below(body) visits the rows under the diagonal, and right(body) the columns after it.
TS_INLINE void choosePivot(int column, Real identity, auto at, auto below, auto right, auto choose) {
  const Real own = roughSize(at(column, column));
  Mask moves(false);
  below([&](int row) { moves = moves | (roughSize(at(row, column)) > own); });
  if (!any(moves)) return;
  const Real allowed = Real(4) * own;
  Mask isSound = (identity != Real(0)) & (allowed >= abs(identity));
  below([&](int row) {
    isSound = isSound & (roughSize(at(row, column) * at(column, row)) <= allowed * roughSize(at(row, row)));
  });
  moves = moves & !isSound;
  if (!any(moves)) return;

  // The quotients are compared crosswise, as a GPU's division takes more registers than a full matrix leaves.
  const auto sizeOf = [&](int row) {
    Real size = roughSize(at(row, column));
    right([&](int j) { size = max(size, roughSize(at(row, j))); });
    return size;
  };
  Real largest = own;
  Real itsSize = sizeOf(column);
  below([&](int row) {
    if (!any(moves & isNonzero(at(row, column)))) return;
    const Real size = sizeOf(row);
    const Mask isLarger = moves & (roughSize(at(row, column)) * itsSize > largest * size);
    choose(row, isLarger);
    assignWhere(isLarger, largest, roughSize(at(row, column)));
    assignWhere(isLarger, itsSize, size);
  });
}

}  // namespace thetasweep::kernel
