// Runs a batch: chunks go to workers as they become free, and their results are committed in order.
#pragma once

#include <functional>
#include <thetasweep/error.hpp>
#include <thetasweep/output.hpp>

#include "host/backend/backend.hpp"

namespace thetasweep::engine {

using kernel::Index;

// Runs on one thread at a time, in the order of the items.
using Commit = std::function<void()>;

struct Schedule {
  Index first = 0, end = 0;
  // Gets a slice, with the number of its first item. It runs on many threads at once, and again for the same items if a
  // device fails before they are committed. The result's packed rows hold until the commit has run.
  std::function<Commit(Index first, Index count, const backend::Result&, Index pass)> digest;
  // If set, says what a chunk saves. With several passes, each trajectory is a chunk of its own, and is run once per
  // pass.
  std::function<void(backend::Chunk&, Index pass)> describeSaves = {};
  Index passes = 1;
  Index period = 1;  // see trajectoryInSlot
  // Progress is reported as (offset + items done) of total.
  Index progressOffset = 0, progressTotal = 0;
  int digesters = 1;  // threads for the slices of GPUs and other ranks
};

// The last device has failed, or one of another rank.
struct DeviceFailure : RunError {
  DeviceFailure(const std::string& cause, bool followsResults) : RunError(cause), followsResults(followsResults) {}

  bool followsResults;
};

// Returns the seconds spent copying results. A device that fails while others remain is dropped from `devices`, with
// a warning. Throws Interrupted if the monitor asks for it; what was committed until then stands.
double run(const Schedule& schedule, std::vector<backend::Workers>& devices, const Monitor& monitor);

}  // namespace thetasweep::engine
