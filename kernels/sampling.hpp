// The numbers in (0, 1) that random axes are made of. Each follows from its index alone. C++17: nvcc compiles this for
// the device.
#pragma once

#include <cmath>

#include "kernels/portable.hpp"

namespace thetasweep::kernel {

enum class Sampling { kRandom, kSobol, kLatin };

constexpr int kUnitBits = 52;

// The output function of SplitMix64 (Steele, Lea and Flood), which needs no state but a counter.
TS_SHARED unsigned long long scramble(unsigned long long x) {
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9ULL;
  x = (x ^ (x >> 27)) * 0x94d049bb133111ebULL;
  return x ^ (x >> 31);
}

TS_SHARED unsigned long long randomBits(unsigned long long stream, Index counter) {
  return scramble(scramble(static_cast<unsigned long long>(counter + 1) * 0x9e3779b97f4a7c15ULL) ^ stream) >>
         (64 - kUnitBits);
}

TS_SHARED double unitOf(unsigned long long bits) { return (static_cast<double>(bits) + 0.5) * 0x1p-52; }

TS_SHARED double unitRandom(unsigned long long stream, Index counter) { return unitOf(randomBits(stream, counter)); }

// One coordinate of Sobol's sequence has a shift, and then a direction for each bit of the index.
constexpr int kSobolNumbers = 1 + kUnitBits;

TS_SHARED double unitSobol(const double* numbers, Index point) {
  auto bits = static_cast<Index>(numbers[0]);
  for (int bit = 0; bit < kUnitBits && point >> bit != 0; ++bit)
    bits ^= static_cast<Index>(numbers[1 + bit]) * (point >> bit & 1);
  return unitOf(bits);
}

// A random order of `count` places that needs no memory. A Feistel network permutes a few more, and is repeated until
// it is back among these; it must get there, as it started there.
TS_SHARED Index shuffled(unsigned long long stream, Index place, Index count) {
  int half = 2;
  while (count >> 2 * half != 0) ++half;
  const Index mask = (Index{1} << half) - 1;
  do {
    for (Index round = 0; round < 6; ++round) {
      const Index low = place & mask;
      const auto mixed = static_cast<Index>(scramble(stream + static_cast<unsigned long long>(8 * low + round)) & mask);
      place = low << half | ((place >> half) ^ mixed);
    }
  } while (place >= count);
  return place;
}

// One point in each of `count` equal parts.
TS_SHARED double unitLatin(unsigned long long stream, Index point, Index count) {
  const auto part = static_cast<double>(shuffled(scramble(stream), point, count));
  return fmin(fmax((part + unitRandom(stream, point)) / static_cast<double>(count), 0x1p-53), 1 - 0x1p-53);
}

// The standard normal number below which this share lies. Formula 26.2.23 of Abramowitz and Stegun has three digits,
// and each of Halley's steps triples them.
TS_SHARED double normalQuantile(double share) {
  const double tail = fmin(share, 1 - share);
  const double t = sqrt(-2 * log(tail));
  double x = (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) - t;
  for (int step = 0; step < 2; ++step) {
    const double newton = (0.5 * erfc(-0.7071067811865476 * x) - tail) * 2.5066282746310002 * exp(0.5 * x * x);
    x -= newton / (1 + 0.5 * x * newton);
  }
  return share < 0.5 ? x : -x;
}

}  // namespace thetasweep::kernel
