// The weights of a sum over a sweep's saved values, as inputs of its kernel.
#pragma once

#include <thetasweep/table.hpp>

#include "host/engine/run/executor.hpp"

namespace thetasweep::engine {

struct Plan;

class Weights {
 public:
  // The table's shape is the end of that of the plan's rows, and it repeats along the rest. Throws InputError.
  Weights(Table table, const Plan& plan);

  // Those of some trajectories, as the first ones of another run.
  Weights of(const std::vector<Index>& trajectories) const;
  // As kernels/observers/weighted_sum.hpp reads them.
  void addTo(Batch& batch, const Plan& plan) const;

 private:
  Index times() const { return std::ssize(distances_); }
  // After so many, they repeat.
  Index trajectoriesOf(const Column& column) const { return static_cast<Index>(column.size()) / times(); }

  std::vector<Column> columns_;
  std::vector<double> distances_;  // of the saved times from the start; infinite for the end
};

}  // namespace thetasweep::engine
