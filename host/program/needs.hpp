// What a stepper and its driver need of a model beside the right-hand side.
#pragma once

#include "kernels/portable.hpp"

namespace thetasweep::program {

struct Needs {
  bool jacobian = false;
  bool newton = false;
  bool timeDerivative = false;
  bool adaptive = false;    // switches are locked through a step, and pulses are bounded
  bool magnitudes = false;  // even if the rates are linear
  bool places = false;      // of the Jacobian's entries
  // The stepper's own scratch memory has room for so many real matrices, each with a Jacobian, and then these Reals.
  int matrices = 0;
  kernel::Index scratch = 0;

  // For a reverse pass.
  bool slopesOfSteps = false;  // a step's result, or its curve, depends on the Jacobian
  int keptStages = 0;          // at most so many vectors, of each step
  int gradientColumn = 0;      // in the row
  bool settles = false;        // the loss is that of a steady state
};

}  // namespace thetasweep::program
