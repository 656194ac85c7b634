// How many trajectories ended with each status.
#pragma once

#include <array>

#include "host/backend/batch.hpp"
#include "host/support/statuses.hpp"

namespace thetasweep::engine {

using kernel::Index;

struct Tally {
  // Those of a batch whose results then give a tally.
  static std::vector<double> thresholds();

  Tally() = default;
  explicit Tally(const backend::Result& result);

  // From the counts of a journal or a shard. An earlier release may have had fewer statuses.
  explicit Tally(const std::vector<Index>& stored);

  Tally& operator+=(const Tally& other);
  Index failures() const;
  // Such as "3 of 100 trajectories failed: 3 diverged". Empty if none did.
  std::string describeFailures() const;

  std::array<Index, kStatusCount> counts{};
};

}  // namespace thetasweep::engine
