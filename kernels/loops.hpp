// Loops that unroll for small systems, so that arrays become registers, and stay loops for large
// ones, so that compile time stays linear.
#pragma once

#include "kernels/portable.hpp"

namespace thetasweep::kernel {

constexpr int kMostStraightOnGpu = 64;  // of states
constexpr int kUnrollLimit = kStraight ? kMostStraightOnGpu : 12;

template <int Size, int Limit = kUnrollLimit, class Body>
TS_INLINE void forEach(Body&& body) {
  if constexpr (Size <= Limit && !kQuick) {
    TS_UNROLLED
    for (int i = 0; i < Size; ++i) body(i);
  } else {
    TS_ROLLED
    for (int i = 0; i < Size; ++i) body(i);
  }
}

// The numbers above `after` and below Size. Unrolled, the test is decided by the compiler.
template <int Size, int Limit, class Body>
TS_INLINE void forEachAfter(int after, Body&& body) {
  if constexpr (Size <= Limit && !kQuick) {
    TS_UNROLLED
    for (int i = 1; i < Size; ++i) {
      if (i > after) body(i);
    }
  } else {
    TS_ROLLED
    for (int i = after + 1; i < Size; ++i) body(i);
  }
}

// For a body that is long, so that it is compiled once.
template <int Size, class Body>
TS_INLINE void repeat(Body&& body) {
  forEach<Size, 0>(body);
}

template <int Value>
struct Int {
  static constexpr int value = Value;
  TS_INLINE constexpr operator int() const { return Value; }  // NOLINT(google-explicit-constructor)
};

template <int Missing, int... I>
struct Counting : Counting<Missing - 1, Missing - 1, I...> {};

template <int... I>
struct Counting<0, I...> {
  template <class Body>
  static TS_INLINE void call([[maybe_unused]] Body& body) {
    (body(Int<I>{}), ...);
  }
};

// body(Int<0>) ... body(Int<Size - 1>), for a body that needs its number as a constant.
template <int Size, class Body>
TS_INLINE void unroll(Body&& body) {
  Counting<(Size > 0 ? Size : 0)>::call(body);
}

}  // namespace thetasweep::kernel
