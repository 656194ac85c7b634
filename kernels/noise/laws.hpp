// From random bits to numbers. Both precisions use the same bits, so they give the same paths up to rounding.
#pragma once

#include "kernels/lanes/bits.hpp"
#include "kernels/lanes/elementary.hpp"
#include "kernels/launch.hpp"
#include "kernels/vector.hpp"

namespace thetasweep::kernel {

// The middle of one of 2^32 equal parts of (0, 1).
TS_INLINE Real uniformOf(Bits x) {
  const Real fine = fma(fieldOf<0, 11>(x), Real(0x1p-32), Real(0x1p-33));
  return min(fma(fieldOf<11, 21>(x), Real(0x1p-21), fine), Real(1 - kEpsilon / 2));
}

// By Box and Muller's method. The radius takes 42 bits, and so reaches 7.7; the angle takes 22.
TS_INLINE void normalsOf(Bits a, Bits b, Real& first, Real& second) {
  const Real fine = fma(fieldOf<22, 10>(b), Real(0x1p-42), Real(0x1p-43));
  const Real uniform = kSingle ? fma(fieldOf<11, 21>(a), Real(0x1p-21), fma(fieldOf<0, 11>(a), Real(0x1p-32), fine))
                               : fma(fieldOf<0, (kSingle ? 1 : 32)>(a), Real(0x1p-32), fine);
  const Real radius = sqrt(Real(-2) * elementary::ordinaryLog(elementary::Factored::ofNormal(uniform)));

  constexpr Scalar kQuarterTurn = 1.5707963267948966;
  constexpr Scalar kSector = kQuarterTurn * 0x1p-20;
  const Real angle = fma(fieldOf<0, 22>(b), Real(kSector), Real(kSector / 2 - 2 * kQuarterTurn));
  const auto sine = [](Real x) { return fma(x * (x * x), elementary::restOfSin(x * x), x); };
  const Real complement = Real(kQuarterTurn) - abs(angle);
  const Real height = radius * sine(Real(kQuarterTurn) - abs(complement));
  first = radius * sine(complement);
  second = select(angle < Real(0), -height, height);
}

TS_INLINE Vector<4> drawsOf(Law law, const FourWords<Bits>& words) {
  Vector<4> draws;
  if (law == kUniformLaw) {
    forEach<4>([&](int i) { draws[i] = uniformOf(words.of[i]); });
  } else {
    forEach<2>([&](int i) { normalsOf(words.of[2 * i], words.of[2 * i + 1], draws[2 * i], draws[2 * i + 1]); });
  }
  return draws;
}

}  // namespace thetasweep::kernel
