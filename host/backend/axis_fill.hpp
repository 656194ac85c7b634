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
    const Index trajectory = first + kernel::trajectoryInSlot(slot, count, period);
    for (int column = 0; column < axisCount; ++column) {
      const kernel::AxisColumn& axis = axes[column];
      rows[column * pitch + slot] = kernel::axisValue(axis, lists, remainder(quotient(trajectory, axis.stride), axis.count));
    }
  }

  // A 64-bit division costs as much as a dozen steps of a small model.
  static TS_SHARED Index quotient(Index a, Index b) { return b == 1 ? a : a / b; }
  static TS_SHARED Index remainder(Index a, Index b) { return a < b ? a : a % b; }
};

}  // namespace thetasweep::backend
