// Philox-4x32-10, the counter-based generator of Salmon, Moraes, Dror and Shaw. The host uses it too.
#pragma once

#include "kernels/portable.hpp"

namespace thetasweep::kernel {

// `Bits` holds 32 of them per lane.
template <class Bits>
struct WideProduct {
  Bits high, low;
};

TS_INLINE WideProduct<unsigned> wideProduct(unsigned a, unsigned b) {
  const unsigned long long product = static_cast<unsigned long long>(a) * b;
  return {static_cast<unsigned>(product >> 32), static_cast<unsigned>(product)};
}

template <class Bits>
struct FourWords {
  Bits of[4];
};

template <class Bits>
TS_INLINE FourWords<Bits> philox(FourWords<Bits> x, unsigned long long key) {
  auto low = static_cast<unsigned>(key);
  auto high = static_cast<unsigned>(key >> 32);
  TS_UNROLLED
  for (int round = 0; round < 10; ++round, low += 0x9E3779B9U, high += 0xBB67AE85U) {
    const WideProduct<Bits> first = wideProduct(x.of[0], 0xD2511F53U);
    const WideProduct<Bits> second = wideProduct(x.of[2], 0xCD9E8D57U);
    x = {{second.high ^ (x.of[1] ^ Bits(low)), second.low, first.high ^ (x.of[3] ^ Bits(high)), first.low}};
  }
  return x;
}

// All the random bits that there are. A block is four draws of one source on one path.
template <class Bits>
TS_INLINE FourWords<Bits> randomBlock(unsigned long long seed, Bits path, unsigned source, Bits block, Bits blockHigh) {
  return philox<Bits>({{block, blockHigh, Bits(source), path}}, seed);
}

// The sources of random tables are numbered from here.
constexpr unsigned kFirstTableSource = 1U << 31;

}  // namespace thetasweep::kernel
