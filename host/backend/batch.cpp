#include "host/backend/batch.hpp"

#include <algorithm>

namespace thetasweep::backend {

Index Workload::deliveredBytesPerItem() const {
  if (const Index group = batch.shape.group; group > 0)
    return (std::ssize(batch.summarized) * Index{sizeof(Moments)} + group - 1) / group;
  return batch.shape.wantsRows ? rowBytesPerItem() : batch.packedBytes() * std::max<Index>(batch.shape.savedRows, 1);
}

Packing Workload::packingOf(const Chunk& chunk, Index pitch) const {
  const ListedTimes* listed = chunk.listed.get();
  return {batch.fields.data(),
          std::ssize(batch.fields),
          batch.packedBytes(),
          nullptr,
          pitch,
          traits.row.savedWidth,
          listed != nullptr ? listed->times.data() : nullptr,
          listed != nullptr ? listed->rowOf.data() : nullptr,
          listed != nullptr ? chunk.savedRows : 1};
}

kernel::Launch Workload::launchFor(const Chunk& chunk, Index pitch) const {
  kernel::Launch launch{};
  launch.pitch = pitch;
  launch.first = chunk.first;
  launch.count = chunk.count;
  launch.ensemble = batch.shape.ensemble;
  launch.ensemble.historyLength = historyLength;
  launch.ensemble.firstResult = static_cast<int>(batch.axes.size());
  if (chunk.stepLimit > 0) launch.ensemble.maxSteps = chunk.stepLimit;
  launch.raster = batch.shape.raster;
  const std::span<const double> times = chunk.listed ? chunk.listed->elapsed : std::span<const double>();
  launch.saves = {times.data(),
                  chunk.savedRows,
                  std::lower_bound(times.begin(), times.end(), 0.0) - times.begin(),
                  std::upper_bound(times.begin(), times.end(), 0.0) - times.begin() - 1,
                  chunk.skippedRows,
                  nullptr,
                  nullptr};
  return launch;
}

std::span<const Index> watchedAmong(const std::vector<Index>& watched, Index first, Index count) {
  return {std::lower_bound(watched.begin(), watched.end(), first),
          std::lower_bound(watched.begin(), watched.end(), first + count)};
}

}  // namespace thetasweep::backend
