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
  Numbers numbers = {};        // in its definitions; NaN for those that it gets at run time
  std::string tightType = {};  // if trajectories at tight tolerances take another
};

// Throws InputError for a method that cannot step this problem.
StepperSource generateStepper(const methods::Method& method, const problem::Problem& problem, bool adaptive);

// A Runge-Kutta method with the dense output that its stepper has, and any stages that this needs.
methods::Tableau withDenseOutput(const methods::Method& method);

// What the stepper of a method with a shape gets at run time.
class VaryingNumbers {
 public:
  // The problem must outlive this.
  VaryingNumbers(const methods::Method& method, const problem::Problem& problem, bool adaptive)
      : problem_(problem), adaptive_(adaptive), ofShape_(generateStepper(method, problem, adaptive).numbers) {}

  std::ptrdiff_t count() const {
    return std::ranges::count_if(ofShape_, [](double x) { return std::isnan(x); });
  }
  void append(const methods::Method& values, Numbers& table) const;

 private:
  const problem::Problem& problem_;
  bool adaptive_;
  Numbers ofShape_;
};

}  // namespace thetasweep::program
