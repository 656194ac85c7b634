// The matrix (diagonal I - gain J) of a small model in registers, and its LU factors with partial pivoting.
#pragma once

#include "kernels/implicit/linear_solver.hpp"

namespace thetasweep::kernel {

template <class Number, int N>
class DenseLu {
 public:
  TS_INLINE explicit DenseLu(Scratch /*scratch*/ = {}) {}

  // A singular matrix leaves infinities, which solve() passes on.
  TS_INLINE void factor(const auto& jacobian, const auto& shift) {
    each([&](int i) { each([&](int j) { at(i, j) = shift.entry(i, j); }); });
    jacobian.own.each([&](int i, int j, Real derivative) { at(i, j) = shift.entry(i, j, derivative); });
    swapped_ = false;
    each([&](int column) {
      pivot(column, shift.diagonalOf(column));
      at(column, column) = inverseOf(at(column, column));
      after(column, [&](int row) { eliminate(row, column); });
    });
  }

  TS_INLINE void solve(VectorOf<N, Number>& x) {
    if (swapped_)
      each([&](int column) { withPivotRow(column, [&](int row, Mask m) { swapWhere(m, x[column], x[row]); }); });
    each([&](int column) { after(column, [&](int row) { x[row] = fnma(at(row, column), x[column], x[row]); }); });
    each([&](int fromEnd) {
      const int column = N - 1 - fromEnd;
      x[column] = x[column] * at(column, column);
      after(fromEnd, [&](int above) {
        const int row = N - 1 - above;
        x[row] = fnma(at(row, column), x[column], x[row]);
      });
    });
  }

  TS_INLINE void solveTransposed(VectorOf<N, Number>& x) {
    each([&](int row) {
      x[row] = x[row] * at(row, row);
      after(row, [&](int column) { x[column] = fnma(at(row, column), x[row], x[column]); });
    });
    each([&](int fromEnd) {
      const int column = N - 1 - fromEnd;
      after(column, [&](int row) { x[column] = fnma(at(row, column), x[row], x[column]); });
    });
    if (!swapped_) return;
    each([&](int fromEnd) {
      const int column = N - 1 - fromEnd;
      withPivotRow(column, [&](int row, Mask m) { swapWhere(m, x[column], x[row]); });
    });
  }

 private:
  template <class Body>
  static TS_INLINE void each(Body&& body) {
    forEach<N, kRegisterMatrixLimit>(body);
  }

  template <class Body>
  static TS_INLINE void after(int index, Body&& body) {
    forEachAfter<N, kRegisterMatrixLimit>(index, body);
  }

  TS_INLINE Number& at(int i, int j) { return entries_[i * N + j]; }

  // Rows are exchanged under masks, as lanes pivot differently and registers cannot be indexed.
  template <class Exchange>
  TS_INLINE void withPivotRow(int column, Exchange exchange) {
    after(column, [&](int row) { exchange(row, pivotRow_[column] == Code(row)); });
  }

  TS_INLINE void pivot(int column, Real identity) {
    const auto later = [column](auto body) { after(column, body); };
    pivotRow_[column] = Code(0);
    Mask moves(false);
    choosePivot(
        column, identity, [&](int i, int j) { return at(i, j); }, later, later,
        [&](int row, Mask lanes) {
          pivotRow_[column] = select(lanes, Code(row), pivotRow_[column]);
          moves = moves | lanes;
        });
    if (!any(moves)) return;
    swapped_ = true;
    withPivotRow(column, [&](int row, Mask m) { each([&](int j) { swapWhere(m, at(column, j), at(row, j)); }); });
  }

  TS_INLINE void eliminate(int row, int column) {
    const Number multiplier = at(row, column) = at(row, column) * at(column, column);
    after(column, [&](int j) { at(row, j) = fnma(multiplier, at(column, j), at(row, j)); });
  }

  Number entries_[N * N];
  Code pivotRow_[N];
  bool swapped_ = false;
};

}  // namespace thetasweep::kernel
