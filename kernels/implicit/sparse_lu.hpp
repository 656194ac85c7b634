// The matrix (diagonal I - gain J) as L D U, without pivoting, so that the order of elimination and the fill are known
// when the kernel is written. A lane whose factors would be unstable gets others, with pivoting, from a band matrix.
#pragma once

#include "kernels/concepts.hpp"
#include "kernels/implicit/band_lu.hpp"

namespace thetasweep::kernel {

// Pattern::order lists the states as they are eliminated, and Pattern::place is its inverse. Entries are numbered row
// by row: those of J by state, and from 0 again those of L and of U by place. Pattern::first has the first of each such
// row, and Pattern::column the state of each entry. Pattern::bandOrder and bandPlace arrange the band matrix.
template <class Number, class Pattern>
class SparseLu {
  static constexpr int N = Pattern::states;
  using Values = VectorOf<N, Number>;
  using Memory = typename Numbers<Number>::Memory;

 public:
  TS_INLINE explicit SparseLu(Scratch scratch = {}) : entries_(scratch), scratch_(scratch) {}

  TS_INLINE void factor(const auto& jacobian, const auto& shift) {
    if constexpr (kInRegisters) {
      unstable_ = eliminate(jacobian.own, shift);
    } else {
      unstable_ = eliminateOutOfLine(*this, jacobian.own.inMemory(), shift);
    }
    if (__builtin_expect(any(unstable_), 0)) factorWithPivots(scratch_, jacobian.own.inMemory(), shift);
  }

  TS_INLINE void solve(Values& x) { solveEither<false>(x); }
  TS_INLINE void solveTransposed(Values& x) { solveEither<true>(x); }

 private:
  enum Part { kJacobian = 0, kLower = N + 1, kUpper = 2 * N + 1 };  // where Pattern::first has its rows
  using Band = BandLu<Number, N, Pattern::below, Pattern::above>;

  static constexpr bool kInRegisters = Pattern::inRegisters && !kQuick;
  // After the entries of L and U come the inverses of D, a copy of the right-hand side, and the band matrix.
  static constexpr int kPivotsAt = Pattern::first[3 * N + 1], kCopyAt = kPivotsAt + N, kBandAt = kCopyAt + N;
  // NVRTC takes far more than linear time over straight code on scratch memory. Complex code is four times as long.
  static constexpr int kLength = (SameAs<Number, Real> ? 1 : 4) * kCopyAt;
  static constexpr bool kMayUnroll =
      !kQuick && (kLanes > 1 ? SameAs<Number, Real> || kLength <= 1600 : kInRegisters || kLength <= 200);

  TS_INLINE decltype(auto) at(Index entry) { return entries_[entry]; }

  // body(place, row). Unrolled, these are Ints.
  template <bool Unrolled, bool Backwards, class Body>
  static TS_INLINE void eachRow(Body&& body) {
    if constexpr ((Unrolled || kStraight) && kMayUnroll) {
      unroll<N>([&](auto k) {
        const Int<Backwards ? N - 1 - k.value : k.value> place;
        body(place, Int<Pattern::order[place.value]>{});
      });
    } else {
      repeat<N>([&](int k) {
        const int place = Backwards ? N - 1 - k : k;
        body(place, int{Pattern::order[place]});
      });
    }
  }

  static TS_INLINE int placeOf(int state) { return Pattern::place[state]; }
  template <int State>
  static TS_INLINE auto placeOf(Int<State> /*state*/) {
    return Int<Pattern::place[State]>{};
  }

  template <Part Of>
  static constexpr int kColumnsAt = Of == kJacobian ? 0 : Pattern::first[N];

  // body(entry, column)
  template <Part Of, class Body>
  static TS_INLINE void eachEntry(int row, Body&& body) {
    const Index first = Pattern::first[Of + row], end = Pattern::first[Of + row + 1];
    // Most rows are so short that starting a loop would cost more than their work.
    constexpr int kPeeled = kQuick ? 0 : 3;
    forEach<kPeeled>([&](int k) {
      if (first + k < end) body(first + k, int{Pattern::column[kColumnsAt<Of> + first + k]});
    });
    if (kPeeled > 0 && __builtin_expect(first + kPeeled >= end, 1)) return;
    TS_ROLLED
    for (Index entry = first + kPeeled; entry < end; ++entry) body(entry, int{Pattern::column[kColumnsAt<Of> + entry]});
  }

  template <Part Of, int Row, class Body>
  static TS_INLINE void eachEntry(Int<Row> /*row*/, Body&& body) {
    constexpr int first = Pattern::first[Of + Row];
    unroll<Pattern::first[Of + Row + 1] - first>(
        [&](auto k) { body(first + k.value, Int<Pattern::column[kColumnsAt<Of> + first + k.value]>{}); });
  }

  // The steps of an elimination. It is unstable in the lanes where a pivot is small beside the identity's part of it,
  // or has grown far beyond the entry that it began as. Neither test depends on the units of the states.
  template <class Jacobian, class Shift>
  struct Steps {
    static constexpr Scalar kMostGrowth = Pattern::adaptive ? (kSingle ? 0x1p8 : 0x1p20) : (kSingle ? 0x1p6 : 0x1p12);

    SparseLu& lu;
    const Jacobian& jacobian;
    const Shift shift;
    Real identity = abs(shift.diagonal), smallest = identity;
    Mask grown{false};

    static TS_INLINE Number zero() { return Numbers<Number>::of(Real(0)); }
    TS_INLINE Number diagonal() const { return Numbers<Number>::of(shift.diagonal); }
    TS_INLINE Number shifted(Index entry, Number from) const { return fnma(shift.gain, jacobian[entry], from); }
    TS_INLINE void watch(Number pivot, Number first) {
      grown = grown | (roughSize(pivot) > Real(kMostGrowth) * max(roughSize(first), identity));
    }
    TS_INLINE Number keep(Index entry, Number value) { return lu.at(entry) = value, value; }
    TS_INLINE Number kept(Index entry) const { return lu.at(entry); }
    TS_INLINE Number keepInverse(Index entry, Number pivot) {
      smallest = min(roughSize(pivot), smallest);
      return keep(entry, inverseOf(pivot));
    }
    TS_INLINE Mask unstable() const { return grown | (Real(kMostGrowth) * smallest < identity); }
  };

  template <class Jacobian, class Shift>
  TS_INLINE Mask eliminate(const Jacobian& jacobian, const Shift& shift) {
    Steps<Jacobian, Shift> steps{*this, jacobian, shift};
    if constexpr (SameAs<Number, Real> && requires { Pattern::eliminate(steps); }) {
      Pattern::eliminate(steps);
    } else {
      eliminateByRows(steps);
    }
    return steps.unstable();
  }

  TS_INLINE void eliminateByRows(auto& steps) {
    Values w;
    eachRow<Pattern::unrollsFactoring, false>([&](auto place, auto row) {
      const auto clear = [&](int /*entry*/, int j) { w[j] = steps.zero(); };
      eachEntry<kLower>(place, clear);
      eachEntry<kUpper>(place, clear);
      w[row] = steps.diagonal();
      eachEntry<kJacobian>(row, [&](Index entry, int j) { w[j] = steps.shifted(entry, w[j]); });

      const Number first = w[row];
      eachEntry<kLower>(place, [&](Index entry, auto k) {
        const Number lead = w[k];
        steps.keep(entry, lead * at(kPivotsAt + placeOf(k)));
        eachEntry<kUpper>(placeOf(k), [&](Index above, int j) { w[j] = fnma(lead, at(above), w[j]); });
        steps.watch(w[row], first);
      });
      const Number inverse = steps.keepInverse(kPivotsAt + place, w[row]);
      eachEntry<kUpper>(place, [&](Index entry, int j) { steps.keep(entry, w[j] * inverse); });
    });
  }

  template <bool Transposed>
  TS_INLINE void solveEither(Values& x) {
    const bool pivots = __builtin_expect(any(unstable_), 0);
    if (pivots) forEach<N>([&](int i) { scratch_[kCopyAt + i] = x[i]; });
    if constexpr (kInRegisters) {
      substitute(x, Int<Transposed>{});
    } else {
      substituteOutOfLine<Transposed>(*this, x);
    }
    if (!pivots) return;
    solveWithPivots<Transposed>(scratch_);
    forEach<N>([&](int i) { assignWhere(unstable_, x[i], scratch_[kCopyAt + i]); });
  }

  TS_INLINE void substitute(Values& x, Int<1> /*transposed*/) {
    eachRow<Pattern::unrollsSolving, false>([&](auto place, auto row) {
      const Number known = x[row];
      eachEntry<kUpper>(place, [&](Index entry, int j) { x[j] = fnma(at(entry), known, x[j]); });
      x[row] = known * at(kPivotsAt + place);
    });
    eachRow<Pattern::unrollsSolving, true>([&](auto place, auto row) {
      const Number known = x[row];
      eachEntry<kLower>(place, [&](Index entry, int j) { x[j] = fnma(at(entry), known, x[j]); });
    });
  }

  TS_INLINE void substitute(Values& x, Int<0> /*transposed*/) {
    eachRow<Pattern::unrollsSolving, false>([&](auto place, auto row) {
      Number sum = x[row];
      eachEntry<kLower>(place, [&](Index entry, int j) { sum = fnma(at(entry), x[j], sum); });
      x[row] = sum;
    });
    eachRow<Pattern::unrollsSolving, true>([&](auto place, auto row) {
      Number sum = x[row] * at(kPivotsAt + place);
      eachEntry<kUpper>(place, [&](Index entry, int j) { sum = fnma(at(entry), x[j], sum); });
      x[row] = sum;
    });
  }

  static TS_OUTLINE Mask eliminateOutOfLine(SparseLu lu, Scratch jacobian, auto shift) {
    return lu.eliminate(jacobian, shift);
  }
  template <bool Transposed>
  static TS_OUTLINE void substituteOutOfLine(SparseLu lu, Values& __restrict__ x) {
    lu.substitute(x, Int<Transposed>{});
  }

  static TS_OUTLINE void factorWithPivots(Memory scratch, Scratch jacobian, auto shift) {
    Band(Scratch(scratch.after(kBandAt))).factorEntries(shift, [&](auto put) {
      repeat<N>([&](int row) {
        eachEntry<kJacobian>(
            row, [&](Index entry, int j) { put(Pattern::bandPlace[row], Pattern::bandPlace[j], jacobian[entry]); });
      });
    });
  }

  struct InBandOrder {
    Memory values;
    TS_INLINE decltype(auto) operator[](int place) const { return values[Pattern::bandOrder[place]]; }
  };

  template <bool Transposed>
  static TS_OUTLINE void solveWithPivots(Memory scratch) {
    InBandOrder x{scratch.after(kCopyAt)};
    const Band band(Scratch(scratch.after(kBandAt)));
    if constexpr (Transposed) {
      band.solveTransposed(x);
    } else {
      band.solve(x);
    }
  }

  Entries<kCopyAt, kInRegisters, Number> entries_;
  Memory scratch_;
  Mask unstable_{false};
};

}  // namespace thetasweep::kernel
