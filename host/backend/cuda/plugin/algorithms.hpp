// The kernels that are built ahead of time, behind a header that the host compiler can read. They allocate nothing and
// return at once. Failures are RunErrors.
#pragma once

#include <cuda_runtime_api.h>

#include "host/backend/axis_fill.hpp"
#include "host/backend/moments.hpp"
#include "host/backend/packing.hpp"

namespace thetasweep::backend::cuda {

// Where they run, and with how many blocks at most.
struct Queue {
  cudaStream_t stream;
  int blocks;
};

// Some consecutive trajectories of a chunk.
struct Selection {
  Index offset, count;
  Index chunkCount, period;

  TS_SHARED Index slotOf(Index i) const { return kernel::slotOfTrajectory(offset + i, chunkCount, period); }
};

void fillAxes(const AxisFill& fill, Queue queue);

// How many counters it takes to sort this many slots.
int binsFor(Index count);
// `order` gets the chunk's slots, sorted by the leading bits of SimilarityKey.
void orderBySimilarity(const AxisFill& filled, int* bins, int* order, Queue queue);

// counts[k] gets the number of keys below thresholds[k].
void countBelow(const double* keys, Selection selection, const double* thresholds, int thresholdCount, Index* counts,
                Queue queue);

struct SummarizedColumns {
  const double* rows;
  Index pitch;
  const Index* columns;
  int count;
  const double* statuses;
};

// All columns of all groups in one segmented reduction. `parts` has room for queue.blocks.
void reduceMoments(SummarizedColumns columns, Selection selection, Groups groups, Moments* parts, Moments* out,
                   Queue queue);

// Column after column, each as long as the selection.
void gatherRows(const double* rows, Index pitch, Index columns, Selection selection, double* out, Queue queue);
void packRows(const Packing& source, Selection selection, char* out, Queue queue);

}  // namespace thetasweep::backend::cuda
