// Writes the axes' columns of a chunk. C++17: nvcc compiles this for the device.
#pragma once

#include <cmath>

#include "kernels/axes.hpp"

namespace thetasweep::backend {

using kernel::Index;

struct AxisFill {
  const kernel::AxisColumn* axes;
  int axisCount;
  const double* lists;
  double* rows;
  Index pitch, first, count, period;

  TS_SHARED void operator()(Index slot) const {
    const Index trajectory = trajectoryIn(slot);
    for (int column = 0; column < axisCount; ++column)
      rows[column * pitch + slot] = kernel::axisValue(axes[column], lists, pointOf(axes[column], trajectory));
  }

  TS_SHARED Index trajectoryIn(Index slot) const { return first + kernel::trajectoryInSlot(slot, count, period); }
  static TS_SHARED Index pointOf(const kernel::AxisColumn& axis, Index trajectory) {
    return remainder(quotient(trajectory, axis.stride), axis.count);
  }

  // A 64-bit division costs as much as a dozen steps of a small model.
  static TS_SHARED Index quotient(Index a, Index b) { return b == 1 ? a : a / b; }
  static TS_SHARED Index remainder(Index a, Index b) { return a < b ? a : a % b; }
};

constexpr int kSimilarityBits = 16;

// Trajectories with near keys have near axis values, and so take about as many adaptive steps.
// The key is the point's place on a Z-order curve through the first axes.
struct SimilarityKey {
  AxisFill filled;

  TS_SHARED unsigned short operator()(Index slot) const {
    const int axes = filled.axisCount < 8 ? filled.axisCount : 8;
    const int bits = kSimilarityBits / axes;
    unsigned key = 0;
    for (int column = 0; column < axes; ++column) {
      const kernel::AxisColumn& axis = filled.axes[column];
      const double value = filled.rows[column * filled.pitch + slot];
      const bool wide = axis.low > 0 && axis.high > 1e4 * axis.low;
      const double fraction =
          wide ? log(value / axis.low) / log(axis.high / axis.low) : (value - axis.low) / (axis.high - axis.low);
      const auto cell =
          static_cast<unsigned>((fraction > 0 ? (fraction < 0.99999 ? fraction : 0.99999) : 0) * (1U << bits));
      if (axes == 1) return static_cast<unsigned short>(cell);
      for (int bit = 0; bit < bits; ++bit)
        key |= (cell >> bit & 1U) << (kSimilarityBits - (bits - bit) * axes + axes - 1 - column);
    }
    return static_cast<unsigned short>(key);
  }
};

}  // namespace thetasweep::backend
