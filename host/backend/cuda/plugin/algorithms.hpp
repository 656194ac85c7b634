// The kernels that are built ahead of time, behind a header that the host compiler can read. They allocate nothing and
// return at once. Failures are RunErrors.
#pragma once

#include <cuda_runtime_api.h>

#include "host/backend/axis_fill.hpp"
#include "host/backend/binning.hpp"
#include "host/backend/device_cells.hpp"
#include "host/backend/formula.hpp"

namespace thetasweep::backend::cuda {

// Where they run, and with how many blocks at most.
struct Queue {
  cudaStream_t stream;
  int blocks;
};

// In the device's memory.
template <class T>
struct Span {
  const T* data = nullptr;
  Index size = 0;
};

void fillAxes(const AxisFill& fill, Queue queue);
// After that, in place of what it has written.
void fillAxis(const AxisFill& fill, DeviceAxis axis, Queue queue);
// `parts` has room for queue.blocks, and its first gets the whole.
void surveyCells(DeviceCells cells, Index count, Survey* parts, Queue queue);

// Runs the instructions at the first so many times.
void derive(const RowView& view, Span<Instruction> instructions, Index times, Queue queue);

// counts[k] gets the number of keys below thresholds[k].
void countBelow(const double* keys, Selection selection, const double* thresholds, int thresholdCount, Index* counts,
                Queue queue);

// All segments of all groups in one reduction. `parts` has room for queue.blocks.
void reduceMoments(const RowView& view, Span<Segment> ofGroup, Groups groups, Moments* parts, Moments* out,
                   Queue queue);

// `out` gets Result::binned.
void binRows(const RowView& view, const Binning& binning, const double* edges, Groups groups, Index* out, Queue queue);

// Column after column, each as long as the selection.
void gatherRows(const double* rows, Index pitch, Index columns, Selection selection, double* out, Queue queue);
// `chosen` has the numbers of the rows, or no data if they are the first so many.
void packRows(const RowView& view, Span<PackedField> fields, Index packedBytes, Span<int> chosen, char* out,
              Queue queue);
// They follow so many that are there.
void storeRows(const RowView& view, DeviceField field, Span<int> chosen, Index earlier, Queue queue);

}  // namespace thetasweep::backend::cuda
