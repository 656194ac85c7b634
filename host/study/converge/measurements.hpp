// One method's errors against the truth, and the orders that they show.
#pragma once

#include "host/study/converge/convergence_plan.hpp"
#include "host/study/converge/orders.hpp"
#include "host/study/converge/path_errors.hpp"
#include "host/study/converge/reference.hpp"

namespace thetasweep::study {

struct Measurement {
  int status = kernel::numberOf(Status::ok);
  double steps = 0, dt = 0;
  double error = 0, maxError = 0;
  double size = 0, lateSize = 0;  // of the true solution: overall, and over the last tenth of the run
  double endSize = 0;
  double order = NAN;
  std::string note = {};
  PathErrors onPaths = {};
  double weakOrder = NAN;

  Level level() const { return {dt, !kernel::isFailure(status) && note.empty() ? error : NAN, endSize}; }
};

// Runs the study's method of this number. Without a reference the truth is the exact solution or, with noise, a finer
// run on the same paths. `devices` says where it ran.
std::vector<Measurement> measureMethod(const Model& model, ConvergencePlan& study, std::size_t method,
                                       const std::optional<Reference>& reference, const Monitor& monitor,
                                       std::string& devices);

}  // namespace thetasweep::study
