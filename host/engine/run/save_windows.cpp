#include "host/engine/run/save_windows.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace thetasweep::engine {

SaveWindows::SaveWindows(const Values& times, double t0, std::array<double, 2> ends, Index columns)
    : times_(&times), t0_(t0), ends_(ends), size_(std::min(mostTimes(columns), times.count())) {
  if (count() == 1) only_ = make(0);
}

std::shared_ptr<const SaveWindows::Window> SaveWindows::make(Index number) const {
  const Index first = number * size_;
  const Index count = std::min(size_, times_->count() - first);
  Window window{std::vector<double>(count), std::vector<double>(count), std::vector<Index>(count), first};
  for (Index i = 0; i < count; ++i) window.times[i] = (*times_)[first + i];
  std::vector<Index> order(count);
  std::iota(order.begin(), order.end(), 0);
  if (!std::is_sorted(window.times.begin(), window.times.end()))
    std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return window.times[a] < window.times[b]; });

  // A time may lie outside the run by a rounding error.
  const double low = std::min(0.0, ends_[0] - t0_);
  const double high = std::max(0.0, ends_[1] - t0_);
  for (Index row = 0; row < count; ++row) {
    window.rowOf[order[row]] = row;
    const double time = window.times[order[row]];
    window.elapsed[row] = std::isinf(time) ? time : std::clamp(time - t0_, low, high);
  }
  return std::make_shared<const Window>(std::move(window));
}

}  // namespace thetasweep::engine
