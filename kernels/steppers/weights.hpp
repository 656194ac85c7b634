// Linear combinations with the coefficients of a tableau. A zero costs nothing.
#pragma once

#include "kernels/steppers/settings.hpp"

namespace thetasweep::kernel {

// The first weight that is not negligible, or -1 if all are zero.
template <int Size>
constexpr int leadingWeight(const double (&weights)[Size]) {
  double largest = 0;
  for (const double weight : weights) largest = weight > largest ? weight : -weight > largest ? -weight : largest;
  for (int j = 0; j < Size; ++j) {
    if (weights[j] > 1e-6 * largest || -weights[j] > 1e-6 * largest) return j;
  }
  return -1;
}

// The terms of a sum that are not zero, with their weights relative to the leading one, which comes first.
template <int Size>
struct Terms {
  int count = 0;
  int stage[Size]{};
  Scalar ratio[Size]{};
  bool varies = false;  // at run time; the ratios are then of no use

  constexpr explicit Terms(const double (&weights)[Size]) {
    const int lead = leadingWeight(weights);
    if (lead >= 0) stage[count++] = lead;
    varies = lead >= 0 && weights[lead] >= kVaries;
    for (int j = 0; j < Size && lead >= 0; ++j) {
      const auto relative = static_cast<Scalar>(weights[j] / weights[lead]);
      if (j == lead || relative == 0) continue;
      stage[count] = j;
      ratio[count++] = relative;
    }
  }

  template <int N>
  TS_OUTLINE Real sumInLoop(const Vector<N>* k, int i) const {
    Real sum = k[stage[0]][i];
    for (int term = 1; term < count; ++term) sum = fma(Real(ratio[term]), k[stage[term]][i], sum);
    return sum;
  }
};

// Row `Row` of the matrix Weights::of. The sum of w_j k_j is taken as w_lead (k_lead + sum of
// (w_j / w_lead) k_j): one fused multiply-add per term, and one rounding at the size of the base.
template <class Weights, int Row = 0>
struct Combination {
  static constexpr int size = sizeof(Weights::of[0]) / sizeof(double);
  static constexpr Terms<size> terms{Weights::of[Row]};
  static constexpr int lead = terms.count > 0 ? terms.stage[0] : -1;
  static constexpr Scalar leadWeight = lead < 0 || terms.varies ? 1 : Weights::of[Row][lead];

  // target = base + factor * sum, which spares a long vector the copy that assigning addTo() takes.
  template <int N, int Count = 0>
  static TS_INLINE void assign(Vector<N>& target, const Vector<N>& base, Real factor, const Vector<N>* k,
                               const Tuning<Count>& tuning = {}) {
    if constexpr (lead < 0) {
      target = base;
    } else {
      const Real scale = Real(leadWeight) * factor;
      forEach<N>([&](int i) { target[i] = fma(scale, relativeSum(k, i, tuning), base[i]); });
    }
  }

  template <int N, int Count = 0>
  static TS_INLINE Vector<N> addTo(const Vector<N>& base, Real factor, const Vector<N>* k,
                                   const Tuning<Count>& tuning = {}) {
    Vector<N> result;
    assign(result, base, factor, k, tuning);
    return result;
  }

  template <int N, int Count = 0>
  static TS_INLINE Vector<N> times(Real factor, const Vector<N>* k, const Tuning<Count>& tuning = {}) {
    if constexpr (lead < 0) {
      return filled<N>(Real(0));
    } else {
      const Real scale = Real(leadWeight) * factor;
      return tabulate<N>([&](int i) { return scale * relativeSum(k, i, tuning); });
    }
  }

 private:
  template <int N, int Count>
  static TS_INLINE Real relativeSum(const Vector<N>* k, int i, [[maybe_unused]] const Tuning<Count>& tuning) {
    if constexpr (terms.varies) {
      static_assert(Count > 0);
      Real sum(0);
      unroll<size>([&](auto j) {
        constexpr double weight = Weights::of[Row][decltype(j)::value];
        if constexpr (weight != 0) sum = fma(tuning(weight), k[j][i], sum);
      });
      return sum;
    } else if constexpr (kQuick) {
      return terms.sumInLoop(k, i);
    } else {
      Real sum = k[lead][i];
      unroll<terms.count - 1>([&](auto before) {
        constexpr int j = terms.stage[decltype(before)::value + 1];
        constexpr Scalar ratio = terms.ratio[decltype(before)::value + 1];
        sum = ratio == 1 ? sum + k[j][i] : fma(Real(ratio), k[j][i], sum);
      });
      return sum;
    }
  }
};

template <class Matrix>
constexpr int kRowsOf = 0;
template <int Rows, int Columns>
constexpr int kRowsOf<const double[Rows][Columns]> = Rows;

// The sum, and those of the numbers get(row) with the weights in a column of Weights::of, down to row `Rows`.
template <class Weights, int Column, int Rows = kRowsOf<decltype(Weights::of)>, int Count>
TS_INLINE Real addColumn(Real sum, const Tuning<Count>& tuning, auto get) {
  unroll<Rows>([&](auto row) {
    constexpr double weight = Column < Combination<Weights>::size ? Weights::of[decltype(row)::value][Column] : 0;
    if constexpr (weight != 0) sum = fma(tuning(weight), get(row), sum);
  });
  return sum;
}

}  // namespace thetasweep::kernel
