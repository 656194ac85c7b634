// The truth that converge measures against: a formula, or a far more accurate run.
#pragma once

#include "host/engine/plan/ensemble.hpp"

namespace thetasweep::study {

using kernel::Index;

// The states at some times, for every problem: a point of the axes that are not the solver's.
class Reference {
 public:
  // `problems` has those axes only.
  Reference(const Model& model, Options problems, std::vector<double> times, const Monitor& monitor);

  double at(Index problem, Index time, Index state) const {
    return values_[(problem * (times_ + 1) + time) * states_ + state];
  }
  double atEnd(Index problem, Index state) const { return at(problem, times_, state); }
  // An estimate of its own error. NaN where it failed.
  double endError(Index problem) const { return endErrors_[problem]; }

  std::string description;

 private:
  struct Recipe {
    std::string method;
    std::optional<Index> maxSteps;
    double accuracy, looser;  // tolerances
  };

  // False if any problem failed.
  bool compute(const Model& model, Options options, const Recipe& recipe, const Monitor& monitor);

  Index times_, states_;
  std::vector<double> values_, endErrors_;
};

}  // namespace thetasweep::study
