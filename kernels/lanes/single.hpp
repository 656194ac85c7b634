// One trajectory per thread: a CUDA thread, or the plain CPU loop that benchmarks compare with.
#pragma once

#include "kernels/lanes/libm.hpp"

namespace thetasweep::kernel {

using Real = Scalar;
using Mask = bool;
using Code = int;  // a small integer per lane
constexpr int kLanes = 1;

// NVRTC saves registers by redoing a conversion or a product inside the step loop. This prevents it.
TS_INLINE Real computedOnce(Real x) {
#if defined(__CUDACC_RTC__) && TS_SINGLE
  asm("" : "+f"(x));
#elif defined(__CUDACC_RTC__)
  asm("" : "+d"(x));
#endif
  return x;
}

TS_INLINE bool any(Mask m) { return m; }
TS_INLINE bool all(Mask m) { return m; }
TS_INLINE bool holds(Mask m, int /*lane*/) { return m; }
TS_INLINE int countLanes(Mask m) { return m ? 1 : 0; }
TS_INLINE Real select(Mask m, Real a, Real b) { return m ? a : b; }
TS_INLINE Code select(Mask m, Code a, Code b) { return m ? a : b; }
TS_INLINE Real pack(const Scalar* lanes) { return computedOnce(lanes[0]); }
TS_INLINE void unpack(Real x, Scalar* lanes) { lanes[0] = x; }

TS_INLINE Real abs(Real x) { return libm::fabs(x); }
TS_INLINE Real fnma(Real a, Real b, Real c) { return libm::fma(-a, b, c); }
TS_INLINE Real max(Real a, Real b) { return a > b ? a : b; }
TS_INLINE Real min(Real a, Real b) { return a < b ? a : b; }

#define TS_USE(name) using libm::name;
TS_LIBRARY_FUNCTIONS(TS_USE, TS_USE)
#undef TS_USE
using libm::floor;
using libm::fma;
using libm::sqrt;

template <class To, class From>
TS_INLINE To withSameBits(From from) {
#ifdef __CUDACC_RTC__
  To to;
  memcpy(&to, &from, sizeof to);
  return to;
#else
  return __builtin_bit_cast(To, from);
#endif
}

template <class Function>
TS_INLINE Real mapBits(Real x, Function function) {
  return withSameBits<Real, Word>(function(withSameBits<Word>(x)));
}

TS_INLINE Real exclusiveOr(Real a, Real b) { return withSameBits<Real>(withSameBits<Word>(a) ^ withSameBits<Word>(b)); }

static TS_OUTLINE Real librarySin(Real x) { return libm::sin(x); }
static TS_OUTLINE Real libraryCos(Real x) { return libm::cos(x); }

class Count {
 public:
  TS_INLINE void add(Mask m, int amount = 1) { count_ += m ? amount : 0; }
  TS_INLINE void clear(Mask m) { count_ = m ? 0 : count_; }
  TS_INLINE void restore(Mask m, const Count& earlier) { count_ = m ? earlier.count_ : count_; }
  TS_INLINE Real rounded() const { return static_cast<Real>(count_); }
  TS_INLINE Mask reaches(Index limit) const { return count_ >= limit; }
  TS_INLINE void unpack(double* lanes) const { lanes[0] = static_cast<double>(count_); }

 private:
  Index count_ = 0;
};

}  // namespace thetasweep::kernel
