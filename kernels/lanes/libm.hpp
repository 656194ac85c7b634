// The scalar maths library under one set of names: libdevice on CUDA, else the C library.
#pragma once

#include "kernels/bessel_series.hpp"
#include "kernels/lanes/precision.hpp"

namespace thetasweep::kernel::libm {

#ifdef __CUDACC_RTC__
#define TS_LIBM(name, ...) (kSingle ? Scalar(::name##f(__VA_ARGS__)) : Scalar(::name(__VA_ARGS__)))
#else
#define TS_LIBM(name, ...) (kSingle ? Scalar(__builtin_##name##f(__VA_ARGS__)) : Scalar(__builtin_##name(__VA_ARGS__)))
extern "C" double jn(int, double) noexcept;
extern "C" double yn(int, double) noexcept;
#endif

#define TS_UNARY(name) \
  TS_INLINE Scalar name(Scalar x) { return TS_LIBM(name, x); }
#define TS_BINARY(name) \
  TS_INLINE Scalar name(Scalar x, Scalar y) { return TS_LIBM(name, x, y); }
TS_LIBRARY_FUNCTIONS(TS_UNARY, TS_BINARY)
TS_UNARY(sin)
TS_UNARY(cos)
TS_UNARY(sqrt)
TS_UNARY(fabs)
TS_UNARY(floor)
TS_UNARY(lgamma)
TS_BINARY(fmod)
#undef TS_UNARY
#undef TS_BINARY

#if defined(__CUDACC_RTC__) || defined(__FMA__) || defined(__ARM_FEATURE_FMA)
constexpr bool kFuses = true;
#else
constexpr bool kFuses = false;
#endif

TS_INLINE Scalar fma(Scalar a, Scalar b, Scalar c) { return kFuses ? TS_LIBM(fma, a, b, c) : a * b + c; }

// The libraries recur once per order, so the order is capped to keep their loops bounded.
TS_INLINE int besselOrder(Scalar n) { return fabs(n) < 1000 ? static_cast<int>(fabs(n)) : 1000; }
TS_INLINE Scalar reflection(Scalar n) { return n < 0 && besselOrder(n) % 2 == 1 ? -1 : 1; }

#ifdef __CUDACC_RTC__
// The recurrence of libdevice overflows near 0.
TS_INLINE Scalar besselj(Scalar n, Scalar x) {
  return reflection(n) * (fabs(x) < 1 ? besselSeries(besselOrder(n), x, Scalar(-1)) : TS_LIBM(jn, besselOrder(n), x));
}
TS_INLINE Scalar bessely(Scalar n, Scalar x) { return reflection(n) * TS_LIBM(yn, besselOrder(n), x); }
#else
TS_INLINE Scalar besselj(Scalar n, Scalar x) { return reflection(n) * Scalar(jn(besselOrder(n), x)); }
TS_INLINE Scalar bessely(Scalar n, Scalar x) { return reflection(n) * Scalar(yn(besselOrder(n), x)); }
#endif

// Neither library has I_n. The terms of its series share one sign, so the sum is accurate for every x.
TS_INLINE Scalar besseli(Scalar n, Scalar x) { return besselSeries(besselOrder(n), x, Scalar(1)); }

}  // namespace thetasweep::kernel::libm
