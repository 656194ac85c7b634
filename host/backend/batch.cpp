#include "host/backend/batch.hpp"

#include <algorithm>

namespace thetasweep::backend {

Index Workload::deliveredBytesPerItem() const {
  const BatchShape& shape = batch.shape;
  if (shape.group == 0) return shape.wantsRows ? rowBytesPerItem() : packedBytesPerItem();
  const Index numbers = shape.ranking.segments * (1 + std::ssize(batch.probabilities)) +
                        (shape.binning.exists() ? shape.binning.cellsPerGroup() : 0);
  return (std::ssize(batch.summarized) * Index{sizeof(Moments)} + numbers * Index{sizeof(double)} - 1) / shape.group +
         1;
}

RowView Workload::viewOf(const Chunk& chunk, double* rows, Index pitch, Selection selection) const {
  const ListedTimes* listed = chunk.listed.get();
  return {rows,
          pitch,
          selection,
          listed != nullptr ? listed->times.data() : nullptr,
          listed != nullptr ? listed->rowOf.data() : nullptr,
          listed != nullptr ? chunk.savedRows : 1,
          keyColumn(),
          batch.shape.condition};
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
