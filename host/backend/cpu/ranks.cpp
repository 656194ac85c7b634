#include "host/backend/cpu/ranks.hpp"

#include <algorithm>
#include <boost/sort/pdqsort/pdqsort.hpp>

#include "host/backend/cpu/row_loops.hpp"

namespace thetasweep::backend::cpu {
namespace {

// Without a branch on the values, which could not be predicted. Returns how many go first.
template <class Test>
Index partition(std::span<double> values, Test goesFirst) {
  auto end = values.begin();
  for (double& value : values) {
    const bool moves = goesFirst(value);
    std::swap(value, *end);
    end += moves ? 1 : 0;
  }
  return end - values.begin();
}

// The values that a sort would put at these ascending ranks. Most values are only counted, in buckets of equal width;
// just those that share a bucket with one of the ranks are sorted. At worst that is all of them.
std::vector<double> valuesAt(std::span<double> values, std::vector<Index> ranks) {
  constexpr Index kSamples = 128, kMostBuckets = 1 << 16;
  if (std::ssize(values) > 8 * kSamples) {
    // Strays fall into the two buckets at the ends.
    std::array<double, kSamples> sample{};
    for (Index i = 0; i < kSamples; ++i) sample.at(i) = values[kernel::scramble(i) % values.size()];
    std::ranges::sort(sample);
    const auto last = static_cast<double>(std::min(std::ssize(values) / 2, kMostBuckets) - 1);
    const double low = sample[1];
    const double scale = std::clamp(last / (sample[kSamples - 2] - low), DBL_MIN, DBL_MAX);
    const auto bucketOf = [=](double value) {
      return static_cast<int>(std::min(std::max((value - low) * scale, 0.0), last));
    };
    std::vector<int> counts(static_cast<std::size_t>(last) + 1);
    for (const double value : values) ++counts[bucketOf(value)];
    std::vector<char> isWanted(counts.size());
    auto rank = ranks.begin();
    for (Index bucket = 0, end = 0, skipped = 0; rank != ranks.end(); ++bucket) {
      for (end += counts[bucket]; rank != ranks.end() && *rank < end; *rank++ -= skipped) isWanted[bucket] = 1;
      skipped += isWanted[bucket] != 0 ? 0 : counts[bucket];
    }
    values = values.first(partition(values, [&](double value) { return isWanted[bucketOf(value)] != 0; }));
  }
  boost::sort::pdqsort_branchless(values.begin(), values.end());
  std::vector<double> found;
  found.reserve(ranks.size());
  for (const Index rank : ranks) found.push_back(values[rank]);
  return found;
}

// Stands for a sorted leaf. Before it has values, it notes which ranks are read.
struct SomeRanks {
  double operator[](Index rank) const {
    if (values.empty()) return ranks.push_back(rank), 0;
    return values[std::ranges::lower_bound(ranks, rank) - ranks.begin()];
  }

  std::vector<Index>& ranks;
  std::vector<double> values = {};
};

}  // namespace

void pick(const Ranking& ranking, std::span<const double> probabilities, std::span<double> values, double* out) {
  const auto pickAll = [&](const auto& sorted) {
    for (Index i = 0; i < ranking.picks; ++i)
      out[i] = pickOf(ranking, probabilities.data(), sorted, std::ssize(values), i);
  };
  std::vector<Index> ranks;
  pickAll(SomeRanks{ranks});
  std::ranges::sort(ranks);
  pickAll(SomeRanks{ranks, valuesAt(values, ranks)});
}

void rankRows(const RowView& view, const Batch& batch, Index first, std::vector<double>& ranked) {
  const Ranking& ranking = batch.shape.ranking;
  const Leaves leaves(ranking, first, view.selection.count);
  ranked.resize(ranking.segments * leaves.valuesPerSegment());
  std::vector<double> values;
  for (Index segment = 0; segment < ranking.segments; ++segment) {
    const Population population(view, batch.summarized[segment]);
    double* out = &ranked[segment * leaves.valuesPerSegment()];
    copyMembers(population, 0, leaves.head, out);
    copyMembers(population, leaves.head + leaves.inner, view.selection.count, out + leaves.head);
    for (Index leaf = 0; leaf < leaves.whole; ++leaf) {
      const Index start = leaves.head + leaves.startOf(leaf);
      values.resize(leaves.startOf(leaf + 1) - leaves.startOf(leaf));
      copyMembers(population, start, start + std::ssize(values), values.data());
      std::erase_if(values, [](double value) { return std::isnan(value); });
      out[leaves.placeOf(leaf)] = static_cast<double>(values.size());
      pick(ranking, batch.probabilities, values, out + leaves.placeOf(leaf) + 1);
    }
  }
}

}  // namespace thetasweep::backend::cpu
