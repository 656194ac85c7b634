#include "host/backend/cpu/ranks.hpp"

#include <algorithm>
#include <boost/sort/pdqsort/pdqsort.hpp>

#include "host/backend/cpu/row_loops.hpp"

namespace thetasweep::backend::cpu {
namespace {

// Puts at these ascending places what a sort would. Its partitions have no branch on the values, which makes it several
// times faster than std::nth_element.
void settle(std::span<double> values, Index start, std::span<const Index> places) {
  constexpr std::size_t kFew = 64;
  const auto partition = [&](std::span<double> part, auto goesFirst) {
    auto end = part.begin();
    for (double& value : part) {
      const bool moves = goesFirst(value);
      std::swap(value, *end);
      end += moves ? 1 : 0;
    }
    return end - part.begin();
  };
  // Pivots that keep failing lead to the sort, so the time is bounded.
  for (int tries = 0; !places.empty(); ++tries) {
    if (values.size() <= kFew * places.size() || tries == 64)
      return boost::sort::pdqsort_branchless(values.begin(), values.end());
    std::array<double, 15> sample{};
    for (std::size_t i = 0; i < sample.size(); ++i) sample.at(i) = values[kernel::scramble(i + tries) % values.size()];
    std::ranges::sort(sample);
    const double pivot = sample[sample.size() / 2];
    const Index below = partition(values, [=](double value) { return value < pivot; });
    const bool repeats = below == 0 || sample[sample.size() / 2 + 1] == pivot;
    const Index upTo =
        below + (repeats ? partition(values.subspan(below), [=](double value) { return value == pivot; }) : 0);
    settle(values.first(below), start, {places.begin(), std::ranges::lower_bound(places, start + below)});
    values = values.subspan(upTo);
    start += upTo;
    places = {std::ranges::lower_bound(places, start), places.end()};
  }
}

}  // namespace

void pick(const Ranking& ranking, std::span<const double> probabilities, std::span<double> values, double* out) {
  const Index count = std::ssize(values);
  if (ranking.isExact()) {
    std::vector<Index> places;
    for (const double probability : probabilities) {
      const auto below = static_cast<Index>(rankOf(probability, count));
      places.insert(places.end(), {below, std::min(below + 1, count - 1)});
    }
    std::ranges::sort(places);
    settle(values, 0, places);
  } else {
    boost::sort::pdqsort_branchless(values.begin(), values.end());
  }
  for (Index i = 0; i < ranking.picks; ++i) out[i] = pickOf(ranking, probabilities.data(), values, count, i);
}

std::vector<double> rankRows(const RowView& view, const Batch& batch, Index first) {
  const Ranking& ranking = batch.shape.ranking;
  const Leaves leaves(ranking, first, view.selection.count);
  std::vector<double> ranked(ranking.segments * leaves.valuesPerSegment());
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
  return ranked;
}

}  // namespace thetasweep::backend::cpu
