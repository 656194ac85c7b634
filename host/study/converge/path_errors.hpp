// Strong and weak errors, with every step size on the same Brownian paths.
#pragma once

#include "host/study/converge/convergence_plan.hpp"

namespace thetasweep::study {

// A mean over the paths, with its standard error.
struct Estimate {
  double value = NAN, uncertainty = NAN;
};

struct PathErrors {
  int status = kernel::numberOf(Status::ok);  // of a path that failed, if any did
  bool hasReference = true;
  Estimate strong, weak;  // at the end
  double largest = NAN;   // the mean of each path's largest error on the way
  double size = NAN;      // the mean of the solution's at the end
};

// For each trajectory of this method's plan, which has no paths of its own. `devices` gets their names.
std::vector<PathErrors> errorsOnPaths(const Model& model, const ConvergencePlan& study, std::size_t method,
                                      const Monitor& monitor, std::string& devices);

}  // namespace thetasweep::study
