// A method as the stepper that kernels are compiled with.
#pragma once

#include <string>

#include "host/methods/method.hpp"

namespace thetasweep::program {

struct StepperSource {
  std::string text;  // includes its engine, and defines `template <class Model> using Method`
  int denseTerms = 0;
  bool jacobian = false;
  bool newton = false;
  bool timeDerivative = false;
};

// Throws InputError for a method that no engine can step.
StepperSource generateStepper(const methods::Method& method, bool adaptive, bool delays);
StepperSource stepperOfMaps();

}  // namespace thetasweep::program
