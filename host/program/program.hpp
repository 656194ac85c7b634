// A kernel's source, with all that it takes to run it. It holds no values of a run, and knows of no device.
#pragma once

#include <string>

#include "host/program/layout.hpp"

namespace thetasweep::program {

// The plain numbers of a Program.
struct Traits {
  // A raster's row is its growth factor alone.
  RowLayout row{.width = 1};
  ScratchLayout scratch{};
  Index stackReals = 0;   // per lane; an estimate
  Index workPerStep = 0;  // in operations, roughly; 0 if the kernel's time does not go by Ensemble::maxSteps
  Index poolReals = 0;    // on a GPU: the size of a place in the pool of long vectors; 0 if all are on the stack
  int registers = 1;      // of a SIMD Real
  bool single = false;
  bool scalar = false;           // on the CPU: one trajectory at a time, for comparison
  bool isStraightOnGpu = false;  // it is unrolled and inlined there, though it has too many states for that on the CPU
  bool refills = false;          // lanes take new trajectories as they finish
  bool servesSmallJob = false;   // so the time to compile it counts for more than its speed

  Index bytesPerScalar() const { return single ? 4 : 8; }
};

struct Program {
  std::string source;  // defines TS_KERNEL, and may include from kernels/
  Traits traits;
  std::vector<double> loopTables = {};  // for the end of Launch::data
};

}  // namespace thetasweep::program
