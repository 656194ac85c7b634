// Sums for --summary, in twice the precision of a double so that the order of summation does not
// show in the result. C++17: nvcc compiles this for the device.
#pragma once

#include <cmath>

#include "kernels/launch.hpp"

namespace thetasweep::backend {

using kernel::Index;

struct TwoDoubles {
  double high = 0, low = 0;
};

TS_SHARED TwoDoubles operator+(TwoDoubles a, TwoDoubles b) {
  const double sum = a.high + b.high;
  const double fromB = sum - a.high;
  const double error = (a.high - (sum - fromB)) + (b.high - fromB) + a.low + b.low;
  const double high = sum + error;
  return {high, error - (high - sum)};
}

struct Extent {
  Index count = 0;
  double low = INFINITY, high = -INFINITY;
};

TS_SHARED Extent operator+(Extent a, Extent b) {
  return {a.count + b.count, b.low < a.low ? b.low : a.low, b.high > a.high ? b.high : a.high};
}

struct Powers {
  TwoDoubles sum, squares;
};

TS_SHARED Powers operator+(Powers a, Powers b) { return {a.sum + b.sum, a.squares + b.squares}; }

// The finite values of the trajectories that did not fail.
struct Population {
  const double* values;
  const double* statuses;

  TS_SHARED bool contains(Index slot) const {
    return !kernel::isFailure(statuses[slot]) && values[slot] - values[slot] == 0;
  }
};

struct ExtentOfSlot {
  Population population;

  TS_SHARED Extent operator()(Index slot) const {
    const double value = population.values[slot] + 0.0;  // no -0, whose place among the zeros would show
    return population.contains(slot) ? Extent{1, value, value} : Extent{};
  }
};

struct PowersOfSlot {
  Population population;
  double scale;  // a power of two that keeps squares in range

  TS_SHARED Powers operator()(Index slot) const {
    const double x = population.contains(slot) ? population.values[slot] * scale : 0;
    return {{x, 0}, {x * x, fma(x, x, -(x * x))}};
  }
};

struct Moments {
  Extent extent;
  Powers powers;  // of the values divided by 2^exponent
  int exponent = 0;
};

inline int exponentOf(const Extent& extent) {
  const double largest = extent.count == 0 ? 0 : std::fmax(std::fabs(extent.low), std::fabs(extent.high));
  return largest < 0x1p-1000 ? -1000 : std::ilogb(largest);
}

// reduce(function) must add up function(slot) over the slots.
template <class Reduce>
Moments momentsOf(Population population, Reduce reduce) {
  const Extent extent = reduce(ExtentOfSlot{population});
  const int exponent = exponentOf(extent);
  return {extent, reduce(PowersOfSlot{population, std::ldexp(1.0, -exponent)}), exponent};
}

inline Moments operator+(const Moments& a, const Moments& b) {
  Moments total{a.extent + b.extent, {}, exponentOf(a.extent + b.extent)};
  for (const Moments* part : {&a, &b}) {
    const int shift = part->exponent - total.exponent;
    const auto shifted = [](TwoDoubles x, int by) { return TwoDoubles{std::ldexp(x.high, by), std::ldexp(x.low, by)}; };
    total.powers = total.powers + Powers{shifted(part->powers.sum, shift), shifted(part->powers.squares, 2 * shift)};
  }
  return total;
}

}  // namespace thetasweep::backend
