// The values that a Program runs on, and the chunks that they are cut into.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "host/backend/binning.hpp"
#include "host/backend/device_cells.hpp"
#include "host/backend/formula.hpp"
#include "host/backend/ranking.hpp"
#include "host/program/program.hpp"
#include "kernels/launch.hpp"

namespace thetasweep::backend {

// The plain numbers of a batch.
struct BatchShape {
  kernel::Ensemble ensemble{};
  kernel::Raster raster{};
  Index historyOnGpu = 0;        // if not 0, in place of the ensemble's length
  Index items = 0;               // trajectories or pixels that will be run
  Index savedRows = 0;           // per trajectory, at most, in one chunk
  Index period = 1;              // see trajectoryInSlot
  Index group = 0;               // moments are taken of so many trajectories at a time; 0 for all
  bool regroups = false;         // lanes take trajectories in the order of SimilarityKey
  bool wantsRows = true;         // as they are; a batch with fields gets packed rows instead
  bool prefersOneChunk = false;  // on a GPU, as it is short, and then less comes back
  Index derivedColumns = 0;      // after the saved rows
  Source condition = {};
  Choice choice = {};
  Ranking ranking = {};
  Binning binning = {};
};

struct Batch {
  BatchShape shape = {};
  std::vector<kernel::Input> inputs = {};
  std::vector<double> data = {};
  std::vector<kernel::AxisColumn> axes = {};
  std::vector<double> lists = {};
  // They fill the derived columns: first those with a value for each trajectory, and then those with one for each row.
  std::vector<Instruction> ofTrajectories = {}, ofRows = {};
  std::vector<Segment> summarized = {};                // to take moments of
  std::vector<double> probabilities = {}, edges = {};  // of quantiles, and of bins
  std::vector<double> thresholds = {};  // ascending; the statuses or growth factors below each are counted
  std::vector<PackedField> fields = {};
  std::vector<Index> watched = {};  // ascending; the results of these few come back whole in any case
  // For a batch that runs on one GPU of this process.
  std::vector<DeviceAxis> deviceAxes = {};
  std::vector<DeviceField> deviceFields = {};
  void* stream = nullptr;  // the caller's, if it has one

  Index packedBytes() const { return fields.empty() ? 0 : fields.back().offset + cellBytes(fields.back().type); }
  void addField(Source source, Column::Type type) { fields.push_back({source, type, packedBytes()}); }
  bool choosesRows() const { return shape.condition.exists() || shape.choice.key.exists(); }
};

// Some of the times that a batch saves.
struct ListedTimes {
  std::vector<double> times;    // as given
  std::vector<double> elapsed;  // ascending
  std::vector<Index> rowOf;     // the saved row of each time
  Index first = 0;              // the number of times[0] among all
};

// What a worker computes at once.
struct Chunk {
  Index first = 0;
  Index count = 0;
  Index savedRows = 0;
  Index skippedRows = 0;
  std::shared_ptr<const ListedTimes> listed = {};
  Index stepLimit = 0;  // if positive, in place of the batch's
  // Where one trajectory's steps are saved on this process's CPU: takes the saved rows whenever they are full.
  std::function<void(const double*)> drain = {};
};

// The part of a chunk that comes back at once.
struct Slice {
  Index offset = 0, count = 0;
  int buffer = 0;  // which of the worker's holds it
};

// Of a slice, in the order of its trajectories.
struct Result {
  const double* rows = nullptr;
  Index pitch = 0;
  Index columns = 0;
  std::string_view packed = {};
  std::vector<Moments> moments = {};    // group after group
  std::span<const double> ranked = {};  // see Leaves; it lasts as long as the packed rows
  std::vector<Index> binned = {};       // see Binning
  std::vector<Index> counts = {};
  std::vector<double> watched = {};  // the results of each such trajectory in the slice, one after another
  Index storedRows = 0;              // in the batch's device fields
  double transferSeconds = 0;

  const double* column(Index index) const { return rows + index * pitch; }
};

// A batch under a program, and the memory that follows from the two. Both must outlive it.
struct Workload {
  const program::Traits& traits;
  const Batch& batch;
  Index historyLength = batch.shape.ensemble.historyLength;

  // The axes, the results, and this many saved rows.
  Index columns(Index savedRows) const { return std::ssize(batch.axes) + traits.row.saved(savedRows, 0); }
  Index keyColumn() const { return std::ssize(batch.axes) + traits.row.status; }
  // Per lane.
  Index scratchReals() const { return traits.scratch.history + historyLength * traits.scratch.perHistoryPoint; }
  Index rowsPerItem() const { return std::max<Index>(batch.shape.savedRows, 1); }
  // In a worker's rows, in its packed rows, and of what comes back.
  Index rowBytesPerItem() const {
    return (columns(batch.shape.savedRows) + batch.shape.derivedColumns) * Index{sizeof(double)};
  }
  Index packedBytesPerItem() const { return batch.packedBytes() * rowsPerItem(); }
  Index deliveredBytesPerItem() const;
  // With the pointers to the chunk's own times.
  RowView viewOf(const Chunk& chunk, double* rows, Index pitch, Selection selection) const;
  // What the kernel gets, with the pointers still to be set.
  kernel::Launch launchFor(const Chunk& chunk, Index pitch) const;
};

// Those of `watched` among `count` trajectories from `first` on.
std::span<const Index> watchedAmong(const std::vector<Index>& watched, Index first, Index count);

}  // namespace thetasweep::backend
