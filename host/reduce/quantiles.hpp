// The quantiles of some segments over one span of trajectories.
//
// While they fit, all values are kept. Otherwise each leaf is thinned to k evenly ranked values, and so is each pair of
// neighbours, level by level, as Manku, Rajagopalan and Lindsay do. A level moves a rank by at most 1/2k of the count.
// The tree goes by the trajectories' numbers, so every way of running them builds the same one.
#pragma once

#include "host/reduce/reducer.hpp"

namespace thetasweep::reduce {

// In rank, as a share of the count, where they are not exact.
constexpr double kRankError = 0.0008;

// Throws InputError if that would take too much memory.
backend::Ranking rankingFor(Index segments, Index span, Index probabilities);

class Quantiles {
 public:
  // With 0 threads it takes all cores.
  Quantiles(backend::Ranking ranking, std::vector<double> probabilities, int threads)
      : ranking_(ranking), probabilities_(std::move(probabilities)), threads_(threads) {}

  // Those of its trajectories from `first` up to `end`, which lie in this span.
  void add(const Partial& partial, Index first, Index end);
  void clear() { parts_.clear(); }
  // Segment after segment; NaN where there are no values.
  std::vector<double> finish();

  void save(io::StateView& state) const;
  void merge(io::State& next);

 private:
  // What is kept of some consecutive trajectories of the span.
  struct Part {
    Index first, end;
    bool isRaw;                  // it is less than a leaf, and has all the values, or just one if they are equal
    std::vector<double> counts;  // of the values that each segment's stand for
    std::vector<std::vector<double>> values;
  };

  Part& rawPartAt(Index first);
  void append(Part& raw, Index segment, std::span<const double> values, double count) const;
  void settle();
  void pickFrom(Part& raw);
  bool areSiblings(const Part& left, const Part& right) const;
  void estimate(Index segment, double* out) const;
  void forEachSegment(Index valuesOfEach, const std::function<void(Index)>& work) const;

  backend::Ranking ranking_;
  std::vector<double> probabilities_;
  int threads_;
  std::vector<Part> parts_;
  Columns spare_;  // the memory of the last raw part, as fresh pages cost more than filling them
};

}  // namespace thetasweep::reduce
