// Loops that unroll for small systems, so that arrays become registers, and stay loops for large
// ones, so that compile time stays linear.
#pragma once

#include "kernels/portable.hpp"

namespace thetasweep::kernel {

constexpr int kUnrollLimit = 12;

template <int Value>
struct Int {
  static constexpr int value = Value;
  TS_INLINE constexpr operator int() const { return Value; }  // NOLINT(google-explicit-constructor)
};

template <int Value>
TS_INLINE Int<Value + 1> next(Int<Value> /*i*/) {
  return {};
}
TS_INLINE int next(int i) { return i + 1; }

// body(Int<From>) ... body(Int<To - 1>)
template <int To, int From = 0, class Body>
TS_INLINE void unroll(Body&& body, Int<From> from = {}) {
  if constexpr (From < To) {
    body(from);
    unroll<To>(body, Int<From + 1>{});
  }
}

template <int To, class Body>
TS_INLINE void forRange(int from, Body&& body) {
#ifdef __CUDACC_RTC__
#pragma unroll 1
#endif
  for (int i = from; i < To; ++i) body(i);
}

template <int To, int From, class Body>
TS_INLINE void forRange(Int<From> from, Body&& body) {
  unroll<To>(body, from);
}

template <int Size, int Limit = kUnrollLimit, class Body>
TS_INLINE void forEach(Body&& body) {
  if constexpr (Size <= Limit) {
    unroll<Size>(body);
  } else {
    forRange<Size>(0, body);
  }
}

}  // namespace thetasweep::kernel
