// The matrix (diagonal I - gain J) in scratch memory, and its LU factors with partial pivoting. J has entries on at
// most Below diagonals under the main one and Above over it, which may be all.
#pragma once

#include "kernels/implicit/linear_solver.hpp"

namespace thetasweep::kernel {

template <class Number, int N, int Below = N - 1, int Above = N - 1>
class BandLu {
 public:
  TS_INLINE explicit BandLu(Scratch scratch = {}) : pivotRows_(scratch), entries_(scratch.after(N)) {}

  TS_INLINE void factor(const auto& jacobian, const auto& shift) const {
    factorEntries(shift, [&](auto put) { jacobian.own.each(put); });
  }

  // forEachEntry(put) gives J. A singular matrix leaves infinities, which solve() passes on.
  TS_INLINE void factorEntries(const auto& shift, auto forEachEntry) const {
    repeat<N * kWidth>([&](int entry) { entries_[entry] = Numbers<Number>::of(Real(0)); });
    repeat<N>([&](int i) { at(i, i) = shift.entry(i, i); });
    forEachEntry([&](int i, int j, Real derivative) { at(i, j) = shift.entry(i, j, derivative); });
    repeat<N>([&](int column) {
      pivot(column, shift.diagonalOf(column));
      at(column, column) = inverseOf(at(column, column));
      after<Below>(column, [&](int row) { eliminate(row, column); });
    });
  }

  template <class Values>
  TS_INLINE void solve(Values& x) const {
    repeat<N>([&](int column) {
      withPivotRow(column, [&](int row, Mask m) { swapWhere(m, x[column], x[row]); });
      const Number known = x[column];
      after<Below>(column, [&](int row) { x[row] = fnma(at(row, column), known, x[row]); });
    });
    repeat<N>([&](int fromEnd) {
      const int column = N - 1 - fromEnd;
      const Number known = x[column] * at(column, column);
      x[column] = known;
      after<Below + Above>(fromEnd, [&](int above) {
        const int row = N - 1 - above;
        x[row] = fnma(at(row, column), known, x[row]);
      });
    });
  }

  template <class Values>
  TS_INLINE void solveTransposed(Values& x) const {
    repeat<N>([&](int row) {
      const Number known = x[row] * at(row, row);
      x[row] = known;
      after<Below + Above>(row, [&](int column) { x[column] = fnma(at(row, column), known, x[column]); });
    });
    repeat<N>([&](int fromEnd) {
      const int column = N - 1 - fromEnd;
      Number sum = x[column];
      after<Below>(column, [&](int row) { sum = fnma(at(row, column), x[row], sum); });
      x[column] = sum;
      withPivotRow(column, [&](int row, Mask m) { swapWhere(m, x[column], x[row]); });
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

  TS_INLINE Real& pivotRow(int column) const { return pivotRows_[column]; }  // 0 if the row stays
  TS_INLINE decltype(auto) at(int i, int j) const { return entries_[i * kWidth + (kWidth == N ? j : j - i + Below)]; }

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
        column, identity, [&](int i, int j) -> Number { return at(i, j); },
        [column](auto body) { after<Below>(column, body); },
        [column](auto body) { after<Below + Above>(column, body); },
        [&](int row, Mask lanes) { assignWhere(lanes, chosen, Real(Scalar(row))); });
    pivotRow(column) = chosen;
    withPivotRow(column, [&](int row, Mask m) {
      after<Below + Above + 1>(column - 1, [&](int j) { swapWhere(m, at(column, j), at(row, j)); });
    });
  }

  TS_INLINE void eliminate(int row, int column) const {
    const Number multiplier = at(row, column) * at(column, column);
    at(row, column) = multiplier;
    const Mask needed = isNonzero(multiplier);
    if (!any(needed)) return;
    after<Below + Above>(column,
                         [&](int j) { assignWhere(needed, at(row, j), fnma(multiplier, at(column, j), at(row, j))); });
  }

  Scratch pivotRows_;
  typename Numbers<Number>::Memory entries_;
};

}  // namespace thetasweep::kernel
