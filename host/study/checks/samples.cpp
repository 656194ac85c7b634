#include "host/study/checks/samples.hpp"

#include <fmt/ranges.h>

#include <set>

#include "host/support/text.hpp"
#include "kernels/step_count.hpp"

namespace thetasweep::study {

std::vector<SampleRun> samplesOf(const engine::Space& space, Index first, Index end) {
  constexpr Index kSamples = 12;
  std::set<Index> chosen;
  for (Index i = first; i < end && end - first <= kSamples; ++i) chosen.insert(i);
  if (end - first > kSamples) {
    chosen = {first, end - 1};
    // A Latin hypercube: each of these strides visits all the 11 levels of an axis, in an order of its own.
    constexpr Index kLevels = kSamples - 1;
    constexpr std::array<Index, 5> kStrides{1, 4, 7, 5, 2};
    for (Index k = 1; k < kLevels; ++k) {
      Index trajectory = 0;
      for (std::size_t d = 0; d < space.dimensions.size(); ++d) {
        const engine::Dimension& dimension = space.dimensions[d];
        trajectory += (2 * (k * kStrides.at(d % kStrides.size()) % kLevels) - 1) * dimension.size / (2 * kLevels - 2) *
                      dimension.stride;
      }
      chosen.insert(first + trajectory % (end - first));
    }
  }
  std::vector<SampleRun> samples;
  samples.reserve(chosen.size());
  for (const Index trajectory : chosen) samples.push_back({trajectory});
  return samples;
}

void keepEnds(std::vector<SampleRun>& samples, const engine::Rows& rows) {
  auto next = rows.raw.watched.begin();
  for (SampleRun& sample : samples) {
    if (sample.trajectory < rows.first || next == rows.raw.watched.end() || !rows.isLastWindow) continue;
    sample.end.assign(next, next + rows.at.width);
    next += rows.at.width;
  }
}

std::string placeOf(const engine::Space& space, Index trajectory) {
  constexpr std::size_t kMostNamed = 4;
  std::vector<std::string> parts;
  for (const engine::AxisColumn& column : space.columns) {
    if (column.input < 0 || column.input == kernel::kPath) continue;
    const double value = space.valueOf(column.input, trajectory);
    parts.push_back(
        printable(column.name) + " = " +
        (column.labels.empty() ? fmt::format("{:.6g}", value) : column.labels[static_cast<std::size_t>(value)]));
  }
  if (parts.size() > kMostNamed) return fmt::format(" (in trajectory {})", trajectory);
  return parts.empty() ? "" : fmt::format(" (at {})", fmt::join(parts, ", "));
}

double absoluteTolerance(const engine::Space& space, Index trajectory) {
  const double given = space.valueOf(kernel::kAtol, trajectory);  // negative: that multiple of rtol
  return given < 0 ? -given * space.valueOf(kernel::kRtol, trajectory) : given;
}

double stepOf(const engine::Plan& plan, Index trajectory) {
  double longest = 0;
  for (std::size_t i = 1; i < plan.grid.size(); ++i)
    longest = std::max(longest, std::abs(plan.grid[i] - plan.grid[i - 1]));
  if (!plan.grid.empty()) return longest;
  const auto input = [&](int which) { return plan.space.valueOf(which, trajectory); };
  return std::abs(
      kernel::countSteps(plan.settings.t0, input(kernel::kTEnd), input(kernel::kDt), input(kernel::kSteps)).size);
}

}  // namespace thetasweep::study
