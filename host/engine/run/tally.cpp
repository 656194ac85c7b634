#include "host/engine/run/tally.hpp"

#include <fmt/ranges.h>

#include <numeric>

#include "host/support/text.hpp"

namespace thetasweep::engine {

std::vector<double> Tally::thresholds() {
  std::vector<double> above(kStatusCount);
  std::iota(above.begin(), above.end(), 0.5);
  return above;
}

Tally::Tally(const backend::Result& result) {
  std::adjacent_difference(result.counts.begin(), result.counts.end(), counts.begin());
}

Tally::Tally(const std::vector<Index>& stored) {
  std::copy_n(stored.begin(), std::min(stored.size(), counts.size()), counts.begin());
}

Tally& Tally::operator+=(const Tally& other) {
  for (std::size_t i = 0; i < counts.size(); ++i) counts.at(i) += other.counts.at(i);
  return *this;
}

Index Tally::failures() const {
  Index failed = 0;
  for (int status = 0; status < kStatusCount; ++status) failed += kernel::isFailure(status) ? counts.at(status) : 0;
  return failed;
}

std::string Tally::describeFailures() const {
  const Index failed = failures();
  std::vector<std::string> parts;
  for (int status = 0; status < kStatusCount; ++status) {
    if (!kernel::isFailure(status) || counts.at(status) == 0) continue;
    parts.push_back(fmt::format("{} {}", counts.at(status), kStatuses.at(status).name));
  }
  if (failed == 0) return "";
  const int full = kernel::numberOf(Status::historyFull);
  if (counts.at(full) > 0) parts.push_back(fmt::format("where {}", kStatuses.at(full).advice));
  return fmt::format("{} of {} failed: {}", failed,
                     counted(std::accumulate(counts.begin(), counts.end(), Index{0}), "trajectory"),
                     fmt::join(parts, ", "));
}

}  // namespace thetasweep::engine
