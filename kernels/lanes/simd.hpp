// One trajectory per SIMD lane. A Real spans several registers, whose independent chains hide the
// latency of the floating-point units. TS_REGISTERS lists their numbers, as in `0, 1`.
#pragma once

#include "kernels/lanes/native.hpp"

namespace thetasweep::kernel {

template <int... R>
struct MaskOf {
  mutable native::Flags part[sizeof...(R)];

  MaskOf() = default;
  TS_INLINE explicit MaskOf(bool value) : part{(static_cast<void>(R), native::flags(value))...} {}
  TS_INLINE explicit MaskOf(decltype(R, native::Flags{})... parts) : part{parts...} {}

  friend TS_INLINE MaskOf operator&(MaskOf a, MaskOf b) { return MaskOf(native::Flags(a.part[R] & b.part[R])...); }
  friend TS_INLINE MaskOf operator|(MaskOf a, MaskOf b) { return MaskOf(native::Flags(a.part[R] | b.part[R])...); }
  friend TS_INLINE MaskOf operator!(MaskOf a) { return MaskOf(native::Flags(~a.part[R])...); }
  friend TS_INLINE bool any(MaskOf m) { return native::bitsOf((m.part[R] | ...)) != 0; }
  friend TS_INLINE bool all(MaskOf m) { return native::bitsOf((m.part[R] & ...)) == (1U << native::kWidth) - 1; }
  friend TS_INLINE unsigned long long bitsOf(MaskOf m) {
    return ((static_cast<unsigned long long>(native::bitsOf(m.part[R])) << (R * native::kWidth)) | ...);
  }
};

template <int... R>
struct RealOf {
  using Mask = MaskOf<R...>;
  // Mutable only because GCC keeps a const aggregate in memory, and with it all that holds a Real.
  mutable native::Vec part[sizeof...(R)];

  RealOf() = default;
  // Explicit, so that a stray double constant is an error here and not FP64 arithmetic on a GPU.
  TS_INLINE explicit RealOf(Scalar x) : part{(static_cast<void>(R), native::broadcast(x))...} {}
  TS_INLINE explicit RealOf(decltype(R, native::Vec{})... parts) : part{parts...} {}

  static TS_INLINE RealOf from(const native::InMemory* parts) { return RealOf(native::Vec(parts[R].lanes)...); }
  TS_INLINE void copyTo(native::InMemory* parts) const { ((parts[R].lanes = part[R]), ...); }

  friend TS_INLINE RealOf operator-(RealOf a) { return RealOf(-a.part[R]...); }
  friend TS_INLINE RealOf operator+(RealOf a, RealOf b) { return RealOf(a.part[R] + b.part[R]...); }
  friend TS_INLINE RealOf operator-(RealOf a, RealOf b) { return RealOf(a.part[R] - b.part[R]...); }
  friend TS_INLINE RealOf operator*(RealOf a, RealOf b) { return RealOf(a.part[R] * b.part[R]...); }
  friend TS_INLINE RealOf operator/(RealOf a, RealOf b) { return RealOf(a.part[R] / b.part[R]...); }
  friend TS_INLINE Mask operator==(RealOf a, RealOf b) { return Mask(native::equal(a.part[R], b.part[R])...); }
  friend TS_INLINE Mask operator<(RealOf a, RealOf b) { return Mask(native::less(a.part[R], b.part[R])...); }
  friend TS_INLINE Mask operator<=(RealOf a, RealOf b) { return Mask(native::lessEqual(a.part[R], b.part[R])...); }
  friend TS_INLINE Mask operator!=(RealOf a, RealOf b) { return !(a == b); }
  friend TS_INLINE Mask operator>(RealOf a, RealOf b) { return b < a; }
  friend TS_INLINE Mask operator>=(RealOf a, RealOf b) { return b <= a; }

  friend TS_INLINE RealOf select(Mask m, RealOf a, RealOf b) {
    return RealOf(native::select(m.part[R], a.part[R], b.part[R])...);
  }
  friend TS_INLINE RealOf fma(RealOf a, RealOf b, RealOf c) {
    return RealOf(native::fma(a.part[R], b.part[R], c.part[R])...);
  }
  // c - a b
  friend TS_INLINE RealOf fnma(RealOf a, RealOf b, RealOf c) {
    return RealOf(native::fnma(a.part[R], b.part[R], c.part[R])...);
  }
  // The Real with the bits function(bits of x). The function takes a Word, or a vector of them.
  template <class Function>
  friend TS_INLINE RealOf mapBits(RealOf x, Function function) {
    return RealOf(native::vecOf(function(native::wordsOf(x.part[R])))...);
  }
  friend TS_INLINE RealOf exclusiveOr(RealOf a, RealOf b) {
    return RealOf(native::vecOf(native::wordsOf(a.part[R]) ^ native::wordsOf(b.part[R]))...);
  }
  friend TS_INLINE RealOf librarySin(RealOf x) { return RealOf(native::sin(x.part[R])...); }
  friend TS_INLINE RealOf libraryCos(RealOf x) { return RealOf(native::cos(x.part[R])...); }

#define TS_UNARY(name) \
  friend TS_INLINE RealOf name(RealOf x) { return RealOf(native::name(x.part[R])...); }
#define TS_BINARY(name) \
  friend TS_INLINE RealOf name(RealOf x, RealOf y) { return RealOf(native::name(x.part[R], y.part[R])...); }
  TS_LIBRARY_FUNCTIONS(TS_UNARY, TS_BINARY)
  TS_UNARY(abs)
  TS_UNARY(sqrt)
  TS_UNARY(floor)
  TS_BINARY(max)
  TS_BINARY(min)
#if TS_HAS_SCALEF
  TS_BINARY(scalef)
#endif
#undef TS_UNARY
#undef TS_BINARY
};

using Real = RealOf<TS_REGISTERS>;
using Mask = Real::Mask;
using Code = Real;  // a small integer per lane
constexpr int kLanes = sizeof(Real) / sizeof(Scalar);

TS_INLINE Real computedOnce(Real x) { return x; }
TS_INLINE bool holds(Mask m, int lane) { return (bitsOf(m) >> lane & 1) != 0; }
TS_INLINE int countLanes(Mask m) { return __builtin_popcountll(bitsOf(m)); }

TS_INLINE Real pack(const Scalar* lanes) { return Real::from(reinterpret_cast<const native::InMemory*>(lanes)); }
TS_INLINE void unpack(Real x, Scalar* lanes) { x.copyTo(reinterpret_cast<native::InMemory*>(lanes)); }

// A counter per lane, in the lanes' own format. A float carries into a second word before it rounds.
class Count {
 public:
  TS_INLINE void add(Mask m, int amount = 1) {
    low_ = select(m, low_ + Real(Scalar(amount)), low_);
    if constexpr (kSingle) {
      const Mask full = low_ >= Real(kCarry);
      low_ = select(full, low_ - Real(kCarry), low_);
      high_ = select(full, high_ + Real(1), high_);
    }
  }
  TS_INLINE void clear(Mask m) {
    low_ = select(m, Real(0), low_);
    if constexpr (kSingle) high_ = select(m, Real(0), high_);
  }
  TS_INLINE void restore(Mask m, const Count& earlier) {
    low_ = select(m, earlier.low_, low_);
    if constexpr (kSingle) high_ = select(m, earlier.high_, high_);
  }
  TS_INLINE Real rounded() const { return kSingle ? fma(high_, Real(kCarry), low_) : low_; }
  TS_INLINE Mask reaches(Index limit) const {
    if constexpr (!kSingle) return low_ >= Real(Scalar(limit));
    const Index carries = limit / kCarry;
    const Real high(static_cast<Scalar>(carries));
    return (high_ > high) | ((high_ == high) & (low_ >= Real(Scalar(limit % kCarry))));
  }
  TS_INLINE void unpack(double* lanes) const { widen(low_, kSingle ? high_ : Real(0), lanes); }

 private:
  static constexpr Index kCarry = 1 << 23;

  static TS_LANE_LOOP void widen(Real low, Real high, double* __restrict__ lanes) {
    Scalar lows[kLanes];
    Scalar highs[kLanes];
    kernel::unpack(low, lows);
    kernel::unpack(high, highs);
    for (int lane = 0; lane < kLanes; ++lane)
      lanes[lane] = static_cast<double>(highs[lane]) * double{kCarry} + lows[lane];
  }

  Real low_{0};
  Real high_{0};
};

}  // namespace thetasweep::kernel
