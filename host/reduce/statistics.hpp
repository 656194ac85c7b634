// The statistics of a summary, for each segment of one group of trajectories.
#pragma once

#include "host/reduce/quantiles.hpp"

namespace thetasweep::reduce {

class Statistics {
 public:
  // Of the segments that the batch has so far, in groups of this span. Throws InputError.
  static io::Json layoutFor(const Request& request, Index span);

  // The batch has so many more segments, which get only moments.
  Statistics(const io::Json& layout, int threads, std::size_t moreSegments = 0);

  // count, min, max, mean, the sample's standard deviation, and any quantiles.
  std::vector<Column> columns() const;
  // Null if the quantiles are exact.
  const Column* columnOfRankError() const;
  void remark(const Monitor& monitor) const;

  // One of the groups of these trajectories.
  void add(const Partial& partial, const backend::Groups& groups, Index group);
  void clear();
  // Segment after segment, with a value for each column.
  std::vector<double> finish();
  const backend::Extent& lastExtent() const { return moments_.back().extent; }

  void save(io::StateView& state) const;
  void merge(io::State& next);

 private:
  std::vector<double> probabilities_;
  backend::Ranking ranking_;
  std::size_t segments_;
  std::vector<backend::Moments> moments_;
  Quantiles quantiles_;
};

}  // namespace thetasweep::reduce
