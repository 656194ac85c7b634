// What the loops of a model's long functions read. All trajectories share it.
#pragma once

#include "kernels/lanes/lanes.hpp"

namespace thetasweep::kernel {

// It starts with where the indices and the numbers of each function are.
struct LoopTables {
  const double* words;

  TS_INLINE const int* indices(int function) const { return reinterpret_cast<const int*>(start(2 * function)); }
  TS_INLINE const Scalar* numbers(int function) const {
    return reinterpret_cast<const Scalar*>(start(2 * function + 1));
  }

 private:
  TS_INLINE const double* start(int table) const { return words + reinterpret_cast<const Index*>(words)[table]; }
};

// A loop whose count is next in the table, and whose passes each take so many indices and numbers.
#define TS_PASSES(indices, numbers) \
  TS_ROLLED for (int left = *at++; left > 0; --left, at += (indices), number += (numbers))

}  // namespace thetasweep::kernel
