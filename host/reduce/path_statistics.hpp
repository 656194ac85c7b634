// --summary with --paths and other axes: a row of statistics for each of their points, and each saved time.
#pragma once

#include "host/reduce/summary.hpp"

namespace thetasweep::engine {

inline bool wantsPathStatistics(const Plan& plan, const Options& options) {
  return options.summary && options.paths && plan.space.dimensions.size() > 1;
}

class PathStatistics {
 public:
  // `rows` is the schema of the sweep's own. Adds to the batch what the back ends must reduce.
  PathStatistics(const Plan& plan, const io::Schema& rows, bool hasChosenColumns, Batch& batch);

  io::Schema schema;

  // Takes the moments of the next trajectories, and returns the columns of the points that they complete.
  std::vector<std::vector<double>> add(Index first, Index count, const std::vector<backend::Moments>& moments);

  io::Json save() const { return savedMoments(open_); }
  void restore(const io::Json& saved) { restoreMoments(saved, open_); }

 private:
  // Where a result's moments are: for the first saved time, and how far on for the next.
  struct Place {
    std::size_t first, stride;
  };

  void addRows(Index point, std::vector<std::vector<double>>& columns) const;

  const Space& space_;
  std::vector<double> times_;  // empty without saved times
  std::vector<Place> results_;
  std::vector<backend::Moments> open_;  // of the point whose paths are coming in; the last are of its failures
};

}  // namespace thetasweep::engine
