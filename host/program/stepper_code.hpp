// A method as the stepper that kernels are compiled with.
#pragma once

#include <string>
#include <vector>

#include "host/methods/method.hpp"
#include "host/problem/problem.hpp"

namespace thetasweep::program {

struct StepperSource {
  std::vector<std::string> headers;  // in kernels/
  std::string definitions;
  std::string type;  // in terms of those and of Model
  int denseTerms = 0;
  // What it needs of the model.
  bool jacobian = false, newton = false, timeDerivative = false;
};

// Throws InputError for a method that cannot be stepped.
StepperSource generateStepper(const methods::Method& method, const problem::Problem& problem, bool adaptive);

}  // namespace thetasweep::program
