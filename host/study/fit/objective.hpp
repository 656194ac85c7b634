// What a fit minimises: -2 times a log-likelihood, but for a constant. The Python package has one of its own.
#pragma once

#include <cmath>
#include <thetasweep/fit.hpp>

#include "host/support/linear_algebra.hpp"

namespace thetasweep::study {

struct Evaluation {
  double misfit = NAN;
  double noise = 0;  // how far the error of the integration may have moved it
  Numbers gradient = {};
  Matrix curvature = {};  // Gauss and Newton's, or none
  Status status = Status::ok;
  Matrix information = {};  // for standard errors, if the curvature is only good for steps
};

// Measurements of one quantity, and the model's curve beside them.
struct Overlay {
  std::string title, name;
  Numbers times = {}, values = {}, deviations = {};
  Numbers timesOfCurve = {}, curve = {};
};

// Its points have the free values in the order of the options.
struct Objective {
  std::string name;
  std::function<std::vector<Evaluation>(const Matrix& points, const Monitor&)> evaluate;
  decltype(evaluate) evaluateFiner;  // with smaller steps, if there are any
  std::function<std::vector<Overlay>(const Numbers& point)> overlays;
  Numbers usual = {};  // a point to start from, or none
  // If it is a plain sum of squares, their number and whether their weights are known.
  std::optional<std::int64_t> squares = {};
  bool hasDeviations = true;
};

// As the other fit(), from the options that are a fit's own, and `sampling`, `seed` and `check`.
THETASWEEP_API Table fit(const Objective& objective, const FitOptions& options, const Output& output,
                         const Monitor& monitor);

}  // namespace thetasweep::study
