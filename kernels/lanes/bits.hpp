// 32 bits per lane, for random numbers.
#pragma once

#include "kernels/lanes/lanes.hpp"
#include "kernels/noise/philox.hpp"

namespace thetasweep::kernel {

#if TS_SIMD

// They are kept in a Real. In a double, the upper half is of no account.
struct Bits {
  Real lanes;

  Bits() = default;
  TS_INLINE explicit Bits(Real given) : lanes(given) {}
  TS_INLINE explicit Bits(unsigned value)
      : lanes(mapBits(Real(0), [value](auto zero) { return zero | Word{value}; })) {}

  friend TS_INLINE Bits operator^(Bits a, Bits b) { return Bits(exclusiveOr(a.lanes, b.lanes)); }
  friend TS_INLINE WideProduct<Bits> wideProduct(Bits a, unsigned b) {
    return {Bits(mapBits(a.lanes, [b](auto words) { return native::highProduct(words, b); })),
            Bits(mapBits(a.lanes, [b](auto words) { return native::lowProduct(words, b); }))};
  }
};

TS_LANE_LOOP Bits packBits(const unsigned* values) {
  Scalar lanes[kLanes];
  for (int lane = 0; lane < kLanes; ++lane) lanes[lane] = __builtin_bit_cast(Scalar, Word{values[lane]});
  return Bits(pack(lanes));
}

// The whole number that `Width` bits make, from bit `Shift` up. A float holds 23.
template <int Shift, int Width>
TS_INLINE Real fieldOf(Bits x) {
  constexpr Word kExponent = Word{Format<Scalar>::bias + kFractionBits} << kFractionBits;
  return mapBits(x.lanes, [](auto words) { return (words >> Shift & ((Word{1} << Width) - 1)) | kExponent; }) -
         Real(1 / kEpsilon);
}

#else

using Bits = unsigned;

TS_INLINE Bits packBits(const unsigned* values) { return values[0]; }

template <int Shift, int Width>
TS_INLINE Real fieldOf(Bits x) {
  return static_cast<Real>(static_cast<unsigned>(x >> Shift & ((1ULL << Width) - 1)));
}

#endif

}  // namespace thetasweep::kernel
