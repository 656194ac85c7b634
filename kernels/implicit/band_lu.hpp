// The matrix (diagonal I - gain J) in scratch memory, and its LU factors with partial pivoting. J has entries on at
// most Below diagonals under the main one and Above over it, which may be all.
#pragma once

#include "kernels/implicit/linear_solver.hpp"

namespace thetasweep::kernel {

template <int N, int Below = N - 1, int Above = N - 1>
class BandLu {
 public:
  TS_INLINE explicit BandLu(Scratch scratch) : scratch_(scratch) {}

  TS_INLINE void factor(const auto& jacobian, const auto& shift) const {
    factorEntries(shift, [&](auto put) { jacobian.own.each(put); });
  }

  // forEachEntry(put) gives J. A singular matrix leaves infinities, which solve() passes on.
  TS_INLINE void factorEntries(const auto& shift, auto forEachEntry) const {
    repeat<N * kWidth>([&](int entry) { scratch_[N + entry] = Real(0); });
    repeat<N>([&](int i) { at(i, i) = shift.diagonalOf(i); });
    forEachEntry([&](int i, int j, Real derivative) { at(i, j) = shift.entry(i, j, derivative); });
    repeat<N>([&](int column) {
      pivot(column, shift.diagonalOf(column));
      at(column, column) = Real(1) / at(column, column);
      after<Below>(column, [&](int row) { eliminate(row, column); });
    });
  }

  template <class Values>
  TS_INLINE void solve(Values& x) const {
    repeat<N>([&](int column) {
      withPivotRow(column, [&](int row, Mask m) { swapWhere(m, x[column], x[row]); });
      const Real known = x[column];
      after<Below>(column, [&](int row) { x[row] = fnma(at(row, column), known, x[row]); });
    });
    repeat<N>([&](int fromEnd) {
      const int column = N - 1 - fromEnd;
      const Real known = x[column] = x[column] * at(column, column);
      after<Below + Above>(fromEnd, [&](int above) {
        const int row = N - 1 - above;
        x[row] = fnma(at(row, column), known, x[row]);
      });
    });
  }

 private:
  static constexpr int kWidth = bandWidth(N, Below, Above);

  template <int Reach, class Body>
  static TS_INLINE void after(int index, Body&& body) {
    const int last = index + Reach < N ? index + Reach : N - 1;
    TS_ROLLED
    for (int i = index + 1; i <= last; ++i) body(i);
  }

  TS_INLINE Real& pivotRow(int column) const { return scratch_[column]; }  // 0 if the row stays
  TS_INLINE Real& at(int i, int j) const { return scratch_[N + i * kWidth + (kWidth == N ? j : j - i + Below)]; }

  // Rows are exchanged under masks, as lanes pivot differently.
  template <class Exchange>
  TS_INLINE void withPivotRow(int column, Exchange exchange) const {
    const Real chosen = pivotRow(column);
    if (!any(chosen != Real(0))) return;
    after<Below>(column, [&](int row) {
      const Mask isChosen = chosen == Real(Scalar(row));
      if (any(isChosen)) exchange(row, isChosen);
    });
  }

  TS_INLINE void pivot(int column, Real identity) const {
    Real chosen(0);
    choosePivot(
        column, identity, [&](int i, int j) { return at(i, j); }, [column](auto body) { after<Below>(column, body); },
        [column](auto body) { after<Below + Above>(column, body); },
        [&](int row, Mask lanes) { assignWhere(lanes, chosen, Real(Scalar(row))); });
    pivotRow(column) = chosen;
    withPivotRow(column, [&](int row, Mask m) {
      after<Below + Above + 1>(column - 1, [&](int j) { swapWhere(m, at(column, j), at(row, j)); });
    });
  }

  TS_INLINE void eliminate(int row, int column) const {
    const Real multiplier = at(row, column) = at(row, column) * at(column, column);
    const Mask needed = multiplier != Real(0);
    if (!any(needed)) return;
    after<Below + Above>(column,
                         [&](int j) { assignWhere(needed, at(row, j), fnma(multiplier, at(column, j), at(row, j))); });
  }

  Scratch scratch_;
};

}  // namespace thetasweep::kernel
