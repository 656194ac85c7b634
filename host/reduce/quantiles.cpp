#include "host/reduce/quantiles.hpp"

#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <bit>

#include "host/backend/cpu/ranks.hpp"
#include "host/support/fail.hpp"
#include "host/support/large_arrays.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::reduce {
namespace {

// At most `most` of two ascending lists, whose values each stand for an equal share of their list's count. A rank often
// falls just between two values; levels take turns in rounding that up, so that their errors cancel.
std::vector<double> thinned(const std::vector<double>& a, double countOfA, const std::vector<double>& b,
                            double countOfB, Index most, bool roundsUp) {
  if (a.empty() || b.empty()) return a.empty() ? b : a;
  std::vector<double> both(std::min(std::ssize(a) + std::ssize(b), most));
  if (both.size() == a.size() + b.size()) return std::ranges::merge(a, b, both.begin()), both;
  const double weightOfA = countOfA / static_cast<double>(a.size());
  const double weightOfB = countOfB / static_cast<double>(b.size());
  const double share = (countOfA + countOfB) / static_cast<double>(most);
  std::size_t i = 0;
  std::size_t j = 0;
  double last = 0;
  for (Index k = 0; k < most; ++k) {
    const double middle = (static_cast<double>(k) + 0.5) * share;
    const double rank = roundsUp ? std::nextafter(middle, INFINITY) : middle;
    while (static_cast<double>(i) * weightOfA + static_cast<double>(j) * weightOfB < rank)
      last = j == b.size() || (i < a.size() && a[i] <= b[j]) ? a[i++] : b[j++];
    both[k] = last;
  }
  return both;
}

}  // namespace

backend::Ranking rankingFor(Index segments, Index span, Index probabilities) {
  // Thinning saves little of a short span, so that is kept whole for longer.
  constexpr Index kTinySpan = 1 << 15, kShortSpan = 1 << 20;
  const double cells = static_cast<double>(segments) * static_cast<double>(span);
  backend::Ranking ranking{segments, span, span, probabilities};
  Index kept = span;
  if (span > kTinySpan && cells > (span <= kShortSpan ? 0x1p26 : 0x1p24)) {
    ranking.leaf =
        static_cast<Index>(std::bit_floor<std::uint64_t>(std::clamp<Index>((1 << 22) / segments, 1 << 14, 1 << 18)));
    const auto levels = static_cast<Index>(1 + std::bit_width<std::uint64_t>(ranking.leavesPerSpan() - 1));
    ranking.picks = levels * std::lround(1 / (2 * kRankError));
    kept = ranking.leaf + levels * ranking.picks;
  }
  if (const double bytes = static_cast<double>(segments * kept) * sizeof(double); bytes > limits::kKeptBytes)
    badInput("--quantiles would take {} of memory, and the limit is {} GiB; save fewer times, or name fewer --columns",
             formatBytes(bytes), limits::kKeptBytes >> 30);
  return ranking;
}

void Quantiles::add(const Partial& partial, Index first, Index end) {
  const backend::Leaves leaves(ranking_, partial.first, partial.count);
  std::vector<double> counted;
  for (Index size = 0; first < end; first += size) {
    const Index leaf = ranking_.leafOf(first) - leaves.firstWhole;
    const Index inSpan = first % ranking_.span;
    size = std::min(ranking_.startOf(leaves.firstWhole + leaf + 1), end) - first;
    const auto valuesOf = [&](Index segment) {
      return partial.result.ranked.data() + segment * leaves.valuesPerSegment();
    };
    if (leaf >= 0 && leaf < leaves.whole) {
      Part& part = parts_.emplace_back(Part{inSpan, inSpan + size, false, {}, {}});
      for (Index segment = 0; segment < ranking_.segments; ++segment) {
        const double* picked = valuesOf(segment) + leaves.placeOf(leaf);
        const Index picks = ranking_.isExact() ? ranking_.picks : std::min(static_cast<Index>(*picked), ranking_.picks);
        part.counts.push_back(*picked);
        part.values.emplace_back(picked + 1, picked + 1 + picks);
      }
    } else {
      Part& part = rawPartAt(inSpan);
      for (Index segment = 0; segment < ranking_.segments; ++segment) {
        const double* edge = valuesOf(segment) + (leaf < 0 ? 0 : leaves.head);
        counted.resize(size);
        counted.erase(
            std::remove_copy_if(edge, edge + size, counted.begin(), [](double value) { return std::isnan(value); }),
            counted.end());
        append(part, segment, counted, static_cast<double>(counted.size()));
      }
      part.end += size;
    }
    settle();
  }
}

Quantiles::Part& Quantiles::rawPartAt(Index first) {
  if (!parts_.empty() && parts_.back().isRaw && first % ranking_.leaf != 0) return parts_.back();
  Part& part =
      parts_.emplace_back(Part{first, first, true, std::vector<double>(ranking_.segments), Columns(ranking_.segments)});
  if (!spare_.empty()) part.values = std::exchange(spare_, {});
  return part;
}

// Half the columns of a sweep at fixed steps never change, and so cost nothing.
void Quantiles::append(Part& raw, Index segment, std::span<const double> values, double count) const {
  if (values.empty()) return;
  std::vector<double>& kept = raw.values[segment];
  const double before = std::exchange(raw.counts[segment], raw.counts[segment] + count);
  if (kept.empty()) kept.push_back(values[0]);
  if (kept.size() == 1) {
    if (std::ranges::all_of(values, [first = kept[0]](double value) { return value == first; })) return;
    reserveLarge(kept, ranking_.leaf - raw.first % ranking_.leaf);
    kept.resize(static_cast<std::size_t>(before), kept[0]);
  }
  kept.insert(kept.end(), values.begin(), values.end());
  kept.resize(static_cast<std::size_t>(raw.counts[segment]), values[0]);
}

// Goes as far up the tree as the last part allows.
void Quantiles::settle() {
  Part& last = parts_.back();
  if (last.isRaw && last.first % ranking_.leaf == 0 && last.end == std::min(last.first + ranking_.leaf, ranking_.span))
    pickFrom(last);
  for (; parts_.size() > 1 && areSiblings(parts_.end()[-2], parts_.back()); parts_.pop_back()) {
    Part& left = parts_.end()[-2];
    const Part& right = parts_.back();
    const bool roundsUp = std::bit_width<std::uint64_t>(left.end - left.first) % 2 == 0;
    forEachSegment(ranking_.picks, [&](Index s) {
      left.values[s] =
          thinned(left.values[s], left.counts[s], right.values[s], right.counts[s], ranking_.picks, roundsUp);
      left.counts[s] += right.counts[s];
    });
    left.end = right.end;
  }
}

void Quantiles::pickFrom(Part& raw) {
  spare_ = std::exchange(raw.values, Columns(ranking_.segments, std::vector<double>(ranking_.picks)));
  forEachSegment(raw.end - raw.first, [&](Index segment) {
    std::vector<double>& all = spare_[segment];
    std::vector<double>& picked = raw.values[segment];
    all.size() == 1 ? void(std::ranges::fill(picked, all[0]))
                    : backend::cpu::pick(ranking_, probabilities_, all, picked.data());
    if (!ranking_.isExact()) picked.resize(std::min(static_cast<Index>(raw.counts[segment]), ranking_.picks));
    all.clear();
  });
  raw.isRaw = false;
}

bool Quantiles::areSiblings(const Part& left, const Part& right) const {
  const Index both = 2 * (left.end - left.first);
  return !left.isRaw && !right.isRaw && left.first % both == 0 &&
         right.end == std::min(left.first + both, ranking_.span);
}

std::vector<double> Quantiles::finish() {
  const Index each = std::ssize(probabilities_);
  std::vector<double> all(ranking_.segments * each, NAN);
  if (parts_.empty()) return all;
  Part& first = parts_[0];
  forEachSegment(first.isRaw ? first.end - first.first : 0, [&](Index segment) {
    std::vector<double>& values = first.values[segment];
    double* out = &all[segment * each];
    if (!ranking_.isExact()) return estimate(segment, out);
    if (first.isRaw && !values.empty()) backend::cpu::pick(ranking_, probabilities_, values, out);
    if (!first.isRaw && first.counts[segment] > 0) std::ranges::copy(values, out);
  });
  return all;
}

// A shard has several parts.
void Quantiles::estimate(Index segment, double* out) const {
  std::vector<std::pair<double, double>> weighted;
  double count = 0;
  for (const Part& part : parts_) {
    const auto size = static_cast<double>(part.values[segment].size());
    count += part.counts[segment];
    for (const double value : part.values[segment]) weighted.emplace_back(value, part.counts[segment] / size);
  }
  if (weighted.empty()) return;
  std::ranges::sort(weighted);
  std::vector<double> sorted;
  std::vector<double> ranks;
  for (const auto& [value, weight] : weighted) {
    sorted.push_back(value);
    ranks.push_back((ranks.empty() ? 0 : ranks.back()) + weight);
  }
  for (const double probability : probabilities_) {
    const double rank = backend::rankOf(probability, static_cast<Index>(count)) + 0.5;
    *out++ = count == static_cast<double>(sorted.size())
                 ? backend::quantileOf(sorted, std::ssize(sorted), probability)
                 : sorted[std::lower_bound(ranks.begin(), ranks.end() - 1, rank) - ranks.begin()];
  }
}

void Quantiles::forEachSegment(Index valuesOfEach, const std::function<void(Index)>& work) const {
  constexpr Index kWorthThreads = 1 << 17;
  if (threads_ == 1 || ranking_.segments == 1 || ranking_.segments * valuesOfEach < kWorthThreads) {
    for (Index segment = 0; segment < ranking_.segments; ++segment) work(segment);
    return;
  }
  const int cores = tbb::this_task_arena::max_concurrency();
  tbb::task_arena(threads_ > 0 ? std::min(threads_, cores) : cores).execute([&] {
    tbb::parallel_for(Index{0}, ranking_.segments, work);
  });
}

void Quantiles::save(io::StateView& state) const {
  for (const Part& part : parts_) {
    state.facts["parts"].push_back({part.first, part.end, part.isRaw});
    state.arrays.emplace_back(part.counts);
    state.arrays.insert(state.arrays.end(), part.values.begin(), part.values.end());
  }
}

void Quantiles::merge(io::State& next) {
  for (const io::Json& stored : next.facts.value("parts", io::Json::array())) {
    const Index first = stored.at(0);
    const bool isRaw = stored.at(2);
    Part& part =
        isRaw ? rawPartAt(first) : parts_.emplace_back(Part{first, first, false, {}, Columns(ranking_.segments)});
    part.end = stored.at(1);
    const std::vector<double> counts = next.take(ranking_.segments);
    if (!isRaw) part.counts = counts;
    for (Index segment = 0; segment < ranking_.segments; ++segment) {
      std::vector<double> values = next.take(0, isRaw ? ranking_.leaf : ranking_.picks);
      isRaw ? append(part, segment, values, counts[segment]) : part.values[segment].swap(values);
    }
    settle();
  }
}

}  // namespace thetasweep::reduce
