// The eigenvalues of a model's Jacobian, on the host.
#pragma once

#include "host/engine/plan/plan.hpp"
#include "host/problem/calculus.hpp"

namespace thetasweep::study {

class Spectrum {
 public:
  static constexpr std::size_t kMostStates = 512;

  // For the plan's first trajectory. Delayed values count as constants. Throws InputError for a model that is too
  // large.
  explicit Spectrum(const engine::Plan& plan);

  // Ordered by real part. What is 0 to rounding is exactly 0.
  std::vector<Complex> at(double t, std::vector<double> states) const;
  std::vector<Complex> atStart() const { return at(start_.t, start_.states); }
  std::size_t nonzeros() const { return entries_.size(); }

 private:
  problem::Graph graph_;
  problem::Point start_;
  std::vector<problem::JacobianEntry> entries_;
  std::vector<bool> isAlgebraic_;
  std::optional<problem::Evaluator> evaluator_;
};

}  // namespace thetasweep::study
