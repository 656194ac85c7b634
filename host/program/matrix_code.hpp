// The choice of a linear solver for a Jacobian, as the type that kernels are compiled with.
#pragma once

#include <string>
#include <vector>

#include "host/support/linear_algebra.hpp"
#include "kernels/portable.hpp"

namespace thetasweep::program {

struct MatrixSource {
  std::vector<std::string> headers;  // in kernels/
  std::string members;               // of the Model; they define Jacobian and Factors
  kernel::Index scratch = 0;
  kernel::Index entries = 0;  // of the factors
};

// The pattern's rows are ascending, and entries are numbered in that order. Rows after the model's own are of
// tangents, and have its states alone as columns.
MatrixSource generateMatrix(const Pattern& jacobian, int ownStates, bool adaptive, bool needsPivots, bool needsPlaces);

}  // namespace thetasweep::program
