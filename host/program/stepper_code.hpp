// A method as the stepper that kernels are compiled with.
#pragma once

#include <string>
#include <vector>

#include "host/methods/method.hpp"
#include "host/problem/problem.hpp"
#include "host/program/needs.hpp"

namespace thetasweep::program {

struct StepperSource {
  std::vector<std::string> headers;  // in kernels/
  std::string definitions;
  std::string type;  // in terms of those and of Model
  int denseTerms = 0;
  Needs needs = {};
  Numbers numbers = {};  // in its definitions; NaN for those that it gets at run time
};

// Throws InputError for a method that cannot step this problem.
StepperSource generateStepper(const methods::Method& method, const problem::Problem& problem, bool adaptive);

}  // namespace thetasweep::program
