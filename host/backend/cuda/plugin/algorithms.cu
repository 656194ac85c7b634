#include <cub/block/block_reduce.cuh>

#include "host/backend/cuda/plugin/for_each.cuh"

namespace thetasweep::backend::cuda {
namespace {

struct Plus {
  template <class T>
  __device__ T operator()(const T& a, const T& b) const {
    return a + b;
  }
};

// The sum of term(i) over the i below `count` that fall to this block, in its first thread.
template <class Term>
__device__ auto sumInBlock(Index count, Term term) {
  using Sum = decltype(term(0));
  using Reduce = cub::BlockReduce<Sum, kThreads>;
  __shared__ typename Reduce::TempStorage storage;
  Sum sum{};
  for (Index i = blockIdx.y * kThreads + threadIdx.x; i < count; i += gridDim.y * kThreads) sum = sum + term(i);
  return Reduce(storage).Reduce(sum, Plus{});
}

// For each of some segments, enough blocks to share the work.
dim3 blocksForSegments(int segments, Index count, Queue queue) {
  return dim3(segments, std::clamp<Index>(count / (8 * kThreads), 1, std::max(queue.blocks / segments, 1)));
}

__global__ void countKernel(const double* keys, Selection selection, const double* thresholds, Index* counts) {
  const double threshold = thresholds[blockIdx.x];
  const int below = sumInBlock(selection.count, [&](Index i) { return keys[selection.slotOf(i)] < threshold ? 1 : 0; });
  if (threadIdx.x == 0) atomicAdd(reinterpret_cast<unsigned long long*>(&counts[blockIdx.x]), below);
}

// One segment of one group.
struct Members {
  Population population;
  Selection selection;

  __device__ double operator[](Index i) const { return population.valueAt(selection.slotOf(i)); }
};

struct Segments {
  RowView view;
  Span<Segment> ofGroup;
  Groups groups;

  __device__ Members operator[](unsigned number) const {
    const Index group = number / static_cast<unsigned>(ofGroup.size);
    const Index start = groups.startOf(group);
    const Selection& all = view.selection;
    return {{view, ofGroup.data[number % static_cast<unsigned>(ofGroup.size)]},
            {all.offset + start, groups.startOf(group + 1) - start, all.chunkCount, all.period}};
  }
};

// For segments that would leave most of a block idle.
struct MomentsInOneThread {
  Segments segments;
  Moments* out;

  __device__ void operator()(unsigned number) const {
    const Members segment = segments[number];
    Moments sum;
    for (Index i = 0; i < segment.selection.count; ++i) sum.extent = sum.extent + extentOfValue(segment[i]);
    sum.exponent = exponentOf(sum.extent);
    const double scale = ldexp(1.0, -sum.exponent);
    for (Index i = 0; i < segment.selection.count; ++i) sum.powers = sum.powers + powersOfValue(segment[i], scale);
    out[number] = sum;
  }
};

__global__ void momentsKernel(Segments segments, Moments* parts) {
  const Members segment = segments[blockIdx.x];
  const Index count = segment.selection.count;
  const Extent extent = sumInBlock(count, [&](Index i) { return extentOfValue(segment[i]); });
  __shared__ int exponent;
  if (threadIdx.x == 0) exponent = exponentOf(extent);
  __syncthreads();
  const double scale = ldexp(1.0, -exponent);
  const Powers powers = sumInBlock(count, [&](Index i) { return powersOfValue(segment[i], scale); });
  if (threadIdx.x == 0) parts[blockIdx.x * gridDim.y + blockIdx.y] = {extent, powers, exponent};
}

template <class Part>
struct JoinParts {
  const Part* parts;
  unsigned perColumn;
  Part* out;

  __device__ void operator()(Index column) const {
    Part total = parts[column * perColumn];
    for (unsigned part = 1; part < perColumn; ++part) total = total + parts[column * perColumn + part];
    out[column] = total;
  }
};

// A slice has far fewer than 2^32 cells, and a 32-bit division is much the cheaper.
struct GatherCell {
  const double* rows;
  Index pitch;
  Selection selection;
  double* out;

  __device__ void operator()(unsigned cell) const {
    const auto count = static_cast<unsigned>(selection.count);
    out[cell] = rows[cell / count * pitch + selection.slotOf(cell % count)];
  }
};

// Neighbouring threads write neighbouring cells.
struct PackCell {
  RowView view;
  Span<PackedField> fields;
  Index packedBytes;
  const int* chosen;
  char* out;

  __device__ void operator()(unsigned cell) const {
    const auto times = static_cast<unsigned>(view.perTrajectory);
    const unsigned place = cell / static_cast<unsigned>(fields.size);
    const unsigned row = chosen != nullptr ? chosen[place] : place;
    const PackedField field = fields.data[cell % static_cast<unsigned>(fields.size)];
    const double value = view.at(field.source, row / times, row % times);
    char* target = out + place * packedBytes + field.offset;
    withCellType(field.type, [=](auto type) { storeCell<decltype(type)>(target, value); });
  }
};

struct BinRow {
  RowView view;
  Binning binning;
  const double* edges;
  Groups groups;
  bool isDense;
  Index* out;

  __device__ void operator()(unsigned row) const {
    const auto count = static_cast<unsigned>(groups.trajectories);
    const Index own = binning.cellOf(view, edges, row % count, row / count);
    const Index cell = own < 0 ? -1 : groups.groupOf(row % count) * binning.cellsPerGroup() + own;
    if (!isDense) out[row] = cell;
    if (isDense && cell >= 0) atomicAdd(reinterpret_cast<unsigned long long*>(&out[cell]), 1);
  }
};

struct LoadPoint {
  AxisFill fill;
  DeviceAxis from;

  __device__ void operator()(Index slot) const {
    fill.rows[from.column * fill.pitch + slot] =
        from.cells.load(fill.pointOf(fill.axes[from.column], fill.trajectoryIn(slot)));
  }
};

struct StoreCell {
  RowView view;
  DeviceField to;
  const int* chosen;
  Index earlier;

  __device__ void operator()(Index place) const {
    const Index row = chosen != nullptr ? chosen[place] : place;
    const Index trajectory = AxisFill::quotient(row, view.perTrajectory);
    to.cells.store(earlier + place, view.at(to.source, trajectory, row - trajectory * view.perTrajectory));
  }
};

__global__ void surveyKernel(DeviceCells cells, Index count, Survey* parts) {
  const Survey part = sumInBlock(count, [&](Index i) {
    const double value = cells.load(i);
    return Survey{extentOfValue(value), kernel::randomBits(__double_as_longlong(value), i)};
  });
  if (threadIdx.x == 0) parts[blockIdx.y] = part;
}

}  // namespace

void fillAxis(const AxisFill& fill, DeviceAxis axis, Queue queue) {
  forEach("reading the parameters", fill.count, LoadPoint{fill, axis}, queue);
}

void surveyCells(DeviceCells cells, Index count, Survey* parts, Queue queue) {
  const char* action = "reading the parameters";
  const dim3 blocks = blocksForSegments(1, count, queue);
  surveyKernel<<<blocks, kThreads, 0, queue.stream>>>(cells, count, parts);
  check(cudaGetLastError(), action);
  forEach(action, 1, JoinParts<Survey>{parts, blocks.y, parts}, queue);
}

void storeRows(const RowView& view, DeviceField field, Span<int> chosen, Index earlier, Queue queue) {
  forEach("storing the results", chosen.size, StoreCell{view, field, chosen.data, earlier}, queue);
}

void fillAxes(const AxisFill& fill, Queue queue) {
  forEach("launching the kernel for the axes", fill.count, fill, queue);
}

void countBelow(const double* keys, Selection selection, const double* thresholds, int thresholdCount, Index* counts,
                Queue queue) {
  check(cudaMemsetAsync(counts, 0, thresholdCount * sizeof(Index), queue.stream), "counting results");
  countKernel<<<blocksForSegments(thresholdCount, selection.count, queue), kThreads, 0, queue.stream>>>(
      keys, selection, thresholds, counts);
  check(cudaGetLastError(), "counting results");
}

void reduceMoments(const RowView& view, Span<Segment> ofGroup, Groups groups, Moments* parts, Moments* out,
                   Queue queue) {
  const char* action = "computing the summary";
  const Segments segments{view, ofGroup, groups};
  const auto count = static_cast<int>(ofGroup.size * groups.count());
  if (groups.size > 0 && groups.size < kThreads)
    return forEach(action, count, MomentsInOneThread{segments, out}, queue);
  const dim3 blocks = blocksForSegments(count, groups.trajectories / groups.count(), queue);
  momentsKernel<<<blocks, kThreads, 0, queue.stream>>>(segments, blocks.y > 1 ? parts : out);
  check(cudaGetLastError(), action);
  if (blocks.y > 1) forEach(action, count, JoinParts<Moments>{parts, blocks.y, out}, queue);
}

void gatherRows(const double* rows, Index pitch, Index columns, Selection selection, double* out, Queue queue) {
  forEach("gathering the results", columns * selection.count, GatherCell{rows, pitch, selection, out}, queue);
}

void packRows(const RowView& view, Span<PackedField> fields, Index packedBytes, Span<int> chosen, char* out,
              Queue queue) {
  forEach("packing the results", chosen.size * fields.size, PackCell{view, fields, packedBytes, chosen.data, out},
          queue);
}

void binRows(const RowView& view, const Binning& binning, const double* edges, Groups groups, Index* out, Queue queue) {
  const char* action = "counting the histogram";
  const bool isDense = binning.isDense(groups);
  if (isDense) check(cudaMemsetAsync(out, 0, binning.resultSize(groups) * sizeof(Index), queue.stream), action);
  forEach(action, groups.trajectories * binning.times, BinRow{view, binning, edges, groups, isDense, out}, queue);
}

}  // namespace thetasweep::backend::cuda
