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

  Tally& operator+=(const Tally& other);
  // Such as "3 of 100 trajectories failed: 3 diverged". Empty if none did.
  std::string describeFailures() const;

  std::array<Index, kStatusCount> counts{};
};

}  // namespace thetasweep::engine
