// Real, Mask, Code and Count for the target, and what is written once over them.
#pragma once

#include "kernels/lanes/libm.hpp"

#if TS_SIMD
#include "kernels/lanes/simd.hpp"
#else
#include "kernels/lanes/single.hpp"
#endif

namespace thetasweep::kernel {

#ifdef __CUDACC_RTC__
TS_INLINE double notANumber() { return __longlong_as_double(0x7ff8000000000000LL); }
TS_INLINE double infinity() { return __longlong_as_double(0x7ff0000000000000LL); }
#else
TS_INLINE double notANumber() { return __builtin_nan(""); }
TS_INLINE double infinity() { return __builtin_inf(); }
#endif

TS_INLINE Mask isFinite(Real x) { return abs(x) <= Real(kHuge); }
TS_INLINE Mask selectMask(Mask m, Mask a, Mask b) { return (m & a) | (b & !m); }
TS_INLINE Real clamp(Real x, Real low, Real high) { return min(max(x, low), high); }
TS_INLINE Real oneIf(Mask m) { return select(m, Real(1), Real(0)); }

// The bits of x, shifted to the right, as the fraction of a number between 2^Exponent and twice that.
template <int Shift, int Exponent>
TS_INLINE Real shiftBitsOnto(Real x) {
  return mapBits(x, [](auto bits) { return bits >> Shift | Word{Format<Scalar>::bias + Exponent} << kFractionBits; });
}

// log2(x) for x >= 0, to within 0.05: a number's bits, read as fixed point, are nearly its logarithm.
TS_INLINE Real roughLog2(Real x) {
  constexpr int kBits = Format<Scalar>::exponentBits;
  constexpr Scalar kOffset = 1 << kBits;
  return shiftBitsOnto<kBits, kBits>(x) - Real(Scalar(kOffset + Format<Scalar>::bias - 0.043));
}

// 2^x for |x| < 4, to a few percent at the ends and much better near 0.
TS_INLINE Real roughExp2(Real x) {
  const Real root = fma(fma(x, Real(Scalar(0.0150142)), Real(Scalar(0.1732868))), x, Real(1));
  const Real square = root * root;
  return square * square;
}

// A Real from a function of the lane's number.
template <class Function>
TS_LANE_LOOP Real fromLanes(Function function) {
  Scalar lanes[kLanes];
  for (int lane = 0; lane < kLanes; ++lane) lanes[lane] = static_cast<Scalar>(function(lane));
  return pack(lanes);
}

// A Real taken apart, for code that visits lanes one by one.
struct LaneValues {
  Scalar of[kLanes];
  TS_INLINE explicit LaneValues(Real x) { unpack(x, of); }
};

}  // namespace thetasweep::kernel
