// Statistics in place of a sweep's rows. The back ends add up each slice, and a reducer merges the slices in order. Its
// result does not depend on how the ensemble was cut.
#pragma once

#include "host/engine/plan/ensemble.hpp"
#include "host/engine/run/tally.hpp"
#include "host/io/encoder.hpp"

namespace thetasweep::reduce {

using engine::Batch, engine::Plan, kernel::Index;
using Columns = std::vector<std::vector<double>>;

class Reducer {
 public:
  virtual ~Reducer() = default;

  // Of the rows that merge() gives on the way. Null if all come from finish().
  virtual const io::Schema* streamed() const { return nullptr; }
  // Takes the partial results of the next trajectories, and returns the rows that they complete.
  virtual Columns merge(Index first, Index count, const std::vector<backend::Moments>& partials) = 0;
  virtual Table finish(const engine::Tally& /*tally*/) const { return {}; }

  // For a checkpoint.
  io::Json save() const;
  void restore(const io::Json& saved);

 protected:
  std::vector<backend::Moments> moments_;
};

// Whether a summary has a row for each point of the axes beside the paths.
inline bool isByPoint(const Plan& plan, const Options& options) {
  return options.summary && options.paths && plan.space.dimensions.size() > 1;
}

// These add to the batch what the back ends must reduce. `rows` is the schema of the sweep's own.
std::unique_ptr<Reducer> summary(const Plan& plan, const io::Schema& rows, Batch& batch);
std::unique_ptr<Reducer> pathStatistics(const Plan& plan, const io::Schema& rows, bool hasChosenColumns, Batch& batch);

// The count, min, max, mean and the sample's standard deviation.
std::array<Column, 5> columnsOfStatistics();
std::array<double, 5> statisticsOf(const backend::Moments& moments);

// Null without saved times. Throws InputError if there are too many.
std::shared_ptr<const backend::ListedTimes> onlyWindowOf(const Plan& plan, const Batch& batch);
// Where a column of sweepSchema() lies in the kernel's rows: in one place, or in one for each saved time.
std::vector<Index> sourcesOfColumn(const Plan& plan, std::size_t column, const backend::ListedTimes* window);

}  // namespace thetasweep::reduce
