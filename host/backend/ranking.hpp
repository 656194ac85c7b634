// What a back end contributes to quantiles. C++17: nvcc compiles this for the device.
//
// A span is the trajectories that one quantile is taken over. It is cut into leaves by their numbers alone, so chunks
// do not show in the result. A back end picks from each whole leaf that it has, and passes on the values of the others.
#pragma once

#include "kernels/portable.hpp"

namespace thetasweep::backend {

using kernel::Index;

struct Ranking {
  Index segments = 0;  // the first so many that are summarized
  Index span = 1, leaf = 1;
  Index picks = 0;  // of a leaf: its quantiles if it is the whole span, else evenly spread values

  TS_SHARED bool isExact() const { return leaf == span; }
  TS_SHARED Index leavesPerSpan() const { return (span - 1) / leaf + 1; }
  TS_SHARED Index leafOf(Index trajectory) const {
    return trajectory / span * leavesPerSpan() + trajectory % span / leaf;
  }
  TS_SHARED Index startOf(Index number) const {
    return number / leavesPerSpan() * span + number % leavesPerSpan() * leaf;
  }
};

// Those of some consecutive trajectories. For each segment, Result::ranked has the values before the whole leaves and
// after them, with NaN for what does not count; and then for each whole leaf its count and its picks.
struct Leaves {
  TS_SHARED Leaves(Ranking ranking, Index first, Index count)
      : ranking(ranking),
        firstWhole(first == 0 ? 0 : ranking.leafOf(first - 1) + 1),
        whole(ranking.leafOf(first + count) > firstWhole ? ranking.leafOf(first + count) - firstWhole : 0),
        head(ranking.startOf(firstWhole) < first + count ? ranking.startOf(firstWhole) - first : count),
        inner(startOf(whole)),
        edges(count - inner) {}

  // Of a whole leaf, among the inner trajectories.
  TS_SHARED Index startOf(Index number) const {
    return ranking.startOf(firstWhole + number) - ranking.startOf(firstWhole);
  }
  TS_SHARED Index trajectoryOfEdge(Index edge) const { return edge < head ? edge : edge + inner; }
  TS_SHARED Index placeOf(Index number) const { return edges + number * (1 + ranking.picks); }
  TS_SHARED Index valuesPerSegment() const { return placeOf(whole); }

  Ranking ranking;
  Index firstWhole, whole;
  Index head, inner, edges;  // trajectories before the whole leaves, within them, and outside them
};

TS_SHARED double rankOf(double probability, Index count) { return static_cast<double>(count - 1) * probability; }

// As NumPy's default defines it, to the bit.
template <class Sorted>
TS_SHARED double quantileOf(const Sorted& sorted, Index count, double probability) {
  const double rank = rankOf(probability, count);
  const auto below = static_cast<Index>(rank);
  const double part = rank - static_cast<double>(below);
  const double low = sorted[below];
  const double high = sorted[below + 1 < count ? below + 1 : below];
  if (high - low > 0x1.fffffffffffffp1023) return low * (1 - part) + high * part;
  return part < 0.5 ? low + (high - low) * part : high - (high - low) * (1 - part);
}

// If there are too few values for all the picks, the rest are 0.
template <class Sorted>
TS_SHARED double pickOf(const Ranking& ranking, const double* probabilities, const Sorted& sorted, Index count,
                        Index number) {
  if (ranking.isExact()) return count == 0 ? 0 : quantileOf(sorted, count, probabilities[number]);
  if (count <= ranking.picks) return number < count ? sorted[number] : 0;
  return sorted[(2 * number + 1) * count / (2 * ranking.picks)];
}

}  // namespace thetasweep::backend
