// A state, or any other short list of Reals.
#pragma once

#include "kernels/lanes/vector_pool.hpp"
#include "kernels/loops.hpp"

namespace thetasweep::kernel {

template <int N>
struct Vector {
  Real at[N > 0 ? N : 1];

  TS_INLINE Real& operator[](int i) { return at[i]; }
  TS_INLINE const Real& operator[](int i) const { return at[i]; }
};

#ifdef TS_POOL_REALS
template <int N>
requires(N > kStackVectorLimit && N <= TS_POOL_REALS) struct Vector<N> : PooledReals {
  Vector() = default;
  TS_INLINE Vector(const Vector& other) : PooledReals() { *this = other; }
  TS_INLINE Vector& operator=(const Vector& other) {
    forEach<N>([&](int i) { (*this)[i] = other[i]; });
    return *this;
  }
};
#endif

template <int N, class Function>
TS_INLINE Vector<N> tabulate(Function function) {
  Vector<N> result;
  forEach<N>([&](int i) { result[i] = function(i); });
  return result;
}

template <int N>
TS_INLINE Vector<N> filled(Real value) {
  return tabulate<N>([&](int) { return value; });
}

template <int N>
TS_INLINE Vector<N> operator+(const Vector<N>& a, const Vector<N>& b) {
  return tabulate<N>([&](int i) { return a[i] + b[i]; });
}

template <int N>
TS_INLINE Vector<N> operator-(const Vector<N>& a, const Vector<N>& b) {
  return tabulate<N>([&](int i) { return a[i] - b[i]; });
}

template <int N>
TS_INLINE Vector<N> operator*(Real factor, const Vector<N>& a) {
  return tabulate<N>([&](int i) { return factor * a[i]; });
}

// base + factor * direction
template <int N>
TS_INLINE Vector<N> along(const Vector<N>& base, Real factor, const Vector<N>& direction) {
  return tabulate<N>([&](int i) { return fma(factor, direction[i], base[i]); });
}

template <int N>
TS_INLINE Real dot(const Vector<N>& a, const Vector<N>& b) {
  Real sum(0);
  forEach<N>([&](int i) { sum = fma(a[i], b[i], sum); });
  return sum;
}

template <int N>
TS_INLINE Real largestSize(const Vector<N>& a) {
  Real largest(0);
  forEach<N>([&](int i) { largest = max(largest, abs(a[i])); });
  return largest;
}

template <int N>
TS_INLINE void assignWhere(Mask lanes, Vector<N>& target, const Vector<N>& source) {
  forEach<N>([&](int i) { target[i] = select(lanes, source[i], target[i]); });
}

TS_INLINE void assignWhere(Mask lanes, Real& target, Real source) { target = select(lanes, source, target); }

TS_INLINE void addWhere(Mask lanes, Real& sum, Real term) { assignWhere(lanes, sum, sum + term); }

// Between -1 and 1, without a pattern: a start along an axis could miss a mode.
TS_INLINE Scalar scattered(int n) {
  unsigned bits = static_cast<unsigned>(n + 1) * 0x9e3779b9U;
  bits = (bits ^ (bits >> 15)) * 0x85ebca6bU;
  return static_cast<Scalar>((bits ^ (bits >> 13)) >> 9 | 1U) * Scalar(0x1p-22) - 1;
}

template <int N>
TS_INLINE Mask isFinite(const Vector<N>& y) {
  Real zero(0);  // NaN after any infinity or NaN
  forEach<N>([&](int i) { zero = fma(y[i], Real(0), zero); });
  return zero == Real(0);
}

}  // namespace thetasweep::kernel
