// The truncation error and the a priori error bounds of the theta-method on a scalar problem.
#pragma once

#include <thetasweep/ensemble.hpp>

#include "host/readers/document.hpp"

namespace thetasweep::study {

// Part of the true solution.
struct Sample {
  double t, u;
};

class Bounds {
 public:
  // Throws InputError unless it is one ordinary equation.
  Bounds(const problem::Problem& model, const ConvergeOptions& options);

  struct Constants {
    double lipschitz = 0, m2 = 0, m3 = 0;
  };
  struct Result {
    double lte, farago, lipschitz, stabilityConstant;
  };

  // Those that the options give, and for the rest the largest values on the samples.
  Constants constants(const std::vector<double>& parameters, const std::vector<Sample>& samples) const;
  // `steps` are those of the mesh. The bounds are NaN unless theta <= 1 and theta L h < 1.
  Result evaluate(const std::vector<double>& parameters, const Constants& constants,
                  const std::vector<std::array<Sample, 2>>& steps, double theta, double h, double span) const;

 private:
  std::vector<problem::Id> derivatives(const problem::Problem& model, const ConvergeOptions& options);

  const ConvergeOptions& options_;
  problem::Graph graph_;            // the model's, with the derivatives
  problem::Evaluator derivatives_;  // df/du, u'', u'''
  problem::Evaluator rate_;
};

}  // namespace thetasweep::study
