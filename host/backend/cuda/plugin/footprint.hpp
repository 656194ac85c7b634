// What a batch takes of a GPU's memory, beside that of its threads.
#pragma once

#include "host/backend/cuda/plugin/module.hpp"
#include "host/backend/cuda/plugin/sorter.hpp"

namespace thetasweep::backend::cuda {

constexpr Index kSliceBytes = Index{2} << 20;

inline int helperBlocks(const GpuModule& module) { return 16 * module.properties.multiProcessorCount; }

struct Footprint {
  Footprint(const Workload& work, const GpuModule& module) {
    const Batch& batch = work.batch;
    const BatchShape& shape = batch.shape;
    const Index rows = work.rowsPerItem();
    const Index ofBest = std::min(shape.choice.count, shape.items * rows) * batch.packedBytes();
    const bool givesFewRows = shape.choice.key.exists() && ofBest <= kSliceBytes;
    // A slice may reach into two groups beyond its share of them.
    momentsAt = std::ssize(batch.thresholds) * Index{sizeof(Index)};
    payloadAt = momentsAt + (shape.group > 0 ? 2 : 1) * std::ssize(batch.summarized) * Index{sizeof(Moments)};
    fixedStaging = payloadAt + (givesFewRows ? ofBest : 0);
    stagingPerItem = givesFewRows ? 0 : work.deliveredBytesPerItem();
    parts = batch.summarized.empty() ? 0 : helperBlocks(module);
    // Sorting an eighth of the segments at a time takes about as much memory as their rows do.
    sorted = std::max({shape.choice.key.exists() ? rows : 0, (shape.ranking.segments + 7) / 8, Index{shape.regroups}});
    chosen = batch.choosesRows() && !(batch.fields.empty() && batch.deviceFields.empty()) ? rows : 0;
    reduced = shape.binning.exists() ? rows : shape.ranking.segments > 0 ? sorted : 0;
    bytesPerItem =
        work.rowBytesPerItem() + sorted * Sorter::kBytesPerEntry + (chosen + 2 * reduced) * Index{sizeof(int)};
  }

  Index fixedBytes() const { return fixedStaging + parts * Index{sizeof(Moments)}; }
  // The numbers of rows and of sorted entries have 32 bits.
  Index mostInSlice() const {
    return std::max<Index>((Index{1} << 30) / std::max({sorted, chosen, reduced, Index{1}}), 1);
  }

  // What comes back of a slice in one copy: the counts, the moments, and the rows or packed rows.
  Index momentsAt, payloadAt, fixedStaging, stagingPerItem;
  Index parts;                    // of moments
  Index sorted, chosen, reduced;  // entries for each item, in the Sorter and on their way to the host
  Index bytesPerItem;
};

}  // namespace thetasweep::backend::cuda
