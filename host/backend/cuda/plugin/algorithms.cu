// CUB's collectives within a block, and none of its device-wide algorithms: those take a minute to compile for each
// architecture.
#include <algorithm>
#include <cub/block/block_reduce.cuh>
#include <cub/block/block_scan.cuh>

#include "host/backend/cuda/plugin/algorithms.hpp"
#include "host/backend/cuda/plugin/check.hpp"

namespace thetasweep::backend::cuda {
namespace {

constexpr int kThreads = 128;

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

template <class Work>
__global__ void forEachKernel(Index count, Work work) {
  for (Index i = blockIdx.x * kThreads + threadIdx.x; i < count; i += gridDim.x * kThreads) work(i);
}

template <class Work>
void forEach(const char* action, Index count, Work work, Queue queue) {
  const auto blocks = static_cast<unsigned>(std::min<Index>((count - 1) / kThreads + 1, queue.blocks));
  forEachKernel<<<blocks, kThreads, 0, queue.stream>>>(count, work);
  check(cudaGetLastError(), action);
}

// A counting sort: first each slot is counted in its bin, and then it takes the bin's next place.
struct EnterBin {
  SimilarityKey keyOf;
  int keysPerBin;
  int* bins;
  int* order;  // null while counting

  __device__ void operator()(Index slot) const {
    const int place = atomicAdd(&bins[keyOf(slot) / keysPerBin], 1);
    if (order != nullptr) order[place] = static_cast<int>(slot);
  }
};

__global__ void countsToStarts(int* bins, int count) {
  using Scan = cub::BlockScan<int, kThreads>;
  __shared__ Scan::TempStorage storage;
  for (int i = threadIdx.x, before = 0; i < count; i += kThreads) {
    int start = 0;
    int total = 0;
    Scan(storage).ExclusiveSum(bins[i], start, total);
    bins[i] = before + start;
    before += total;
    __syncthreads();
  }
}

__global__ void countKernel(const double* keys, Selection selection, const double* thresholds, Index* counts) {
  const double threshold = thresholds[blockIdx.x];
  const int below = sumInBlock(selection.count, [&](Index i) { return keys[selection.slotOf(i)] < threshold ? 1 : 0; });
  if (threadIdx.x == 0) atomicAdd(reinterpret_cast<unsigned long long*>(&counts[blockIdx.x]), below);
}

// One column of one group.
struct Segment {
  Population population;
  Selection selection;

  __device__ double operator[](Index i) const { return population.valueAt(selection.slotOf(i)); }
};

struct Segments {
  SummarizedColumns columns;
  Selection selection;
  Groups groups;

  __device__ Segment operator[](unsigned segment) const {
    const Index group = segment / columns.count;
    const Index start = groups.startOf(group);
    return {{columns.rows + columns.columns[segment % columns.count] * columns.pitch, columns.statuses},
            {selection.offset + start, groups.startOf(group + 1) - start, selection.chunkCount, selection.period}};
  }
};

// For segments that would leave most of a block idle.
struct MomentsInOneThread {
  Segments segments;
  Moments* out;

  __device__ void operator()(unsigned number) const {
    const Segment segment = segments[number];
    Moments sum;
    for (Index i = 0; i < segment.selection.count; ++i) sum.extent = sum.extent + extentOfValue(segment[i]);
    sum.exponent = exponentOf(sum.extent);
    const double scale = ldexp(1.0, -sum.exponent);
    for (Index i = 0; i < segment.selection.count; ++i) sum.powers = sum.powers + powersOfValue(segment[i], scale);
    out[number] = sum;
  }
};

__global__ void momentsKernel(Segments segments, Moments* parts) {
  const Segment segment = segments[blockIdx.x];
  const Index count = segment.selection.count;
  const Extent extent = sumInBlock(count, [&](Index i) { return extentOfValue(segment[i]); });
  __shared__ int exponent;
  if (threadIdx.x == 0) exponent = exponentOf(extent);
  __syncthreads();
  const double scale = ldexp(1.0, -exponent);
  const Powers powers = sumInBlock(count, [&](Index i) { return powersOfValue(segment[i], scale); });
  if (threadIdx.x == 0) parts[blockIdx.x * gridDim.y + blockIdx.y] = {extent, powers, exponent};
}

struct JoinParts {
  const Moments* parts;
  unsigned perColumn;
  Moments* out;

  __device__ void operator()(Index column) const {
    Moments total = parts[column * perColumn];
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
  Packing source;
  Selection selection;
  char* out;

  __device__ void operator()(unsigned cell) const {
    const auto fields = static_cast<unsigned>(source.fieldCount);
    const auto times = static_cast<unsigned>(source.perTrajectory);
    const unsigned row = cell / fields;
    const PackedField field = source.fields[cell % fields];
    const double value =
        source.valuesOf(field, row % times)[source.isCommon(field, row % times) ? 0 : selection.slotOf(row / times)];
    char* target = out + row * source.packedBytes + field.offset;
    withCellType(field.type, [=](auto type) { storeCell<decltype(type)>(target, value); });
  }
};

}  // namespace

void fillAxes(const AxisFill& fill, Queue queue) {
  forEach("launching the kernel for the axes", fill.count, fill, queue);
}

int binsFor(Index count) {
  int bins = kThreads;
  while (bins < count && bins < 1 << kSimilarityBits) bins *= 2;
  return bins;
}

void orderBySimilarity(const AxisFill& filled, int* bins, int* order, Queue queue) {
  const char* action = "grouping similar trajectories";
  const int count = binsFor(filled.count);
  const int keysPerBin = (1 << kSimilarityBits) / count;
  check(cudaMemsetAsync(bins, 0, count * sizeof(int), queue.stream), action);
  forEach(action, filled.count, EnterBin{{filled}, keysPerBin, bins, nullptr}, queue);
  countsToStarts<<<1, kThreads, 0, queue.stream>>>(bins, count);
  check(cudaGetLastError(), action);
  forEach(action, filled.count, EnterBin{{filled}, keysPerBin, bins, order}, queue);
}

void countBelow(const double* keys, Selection selection, const double* thresholds, int thresholdCount, Index* counts,
                Queue queue) {
  check(cudaMemsetAsync(counts, 0, thresholdCount * sizeof(Index), queue.stream), "counting results");
  countKernel<<<blocksForSegments(thresholdCount, selection.count, queue), kThreads, 0, queue.stream>>>(
      keys, selection, thresholds, counts);
  check(cudaGetLastError(), "counting results");
}

void reduceMoments(SummarizedColumns columns, Selection selection, Groups groups, Moments* parts, Moments* out,
                   Queue queue) {
  const char* action = "computing the summary";
  const Segments segments{columns, selection, groups};
  const auto count = static_cast<int>(columns.count * groups.count());
  if (groups.size > 0 && groups.size < kThreads)
    return forEach(action, count, MomentsInOneThread{segments, out}, queue);
  const dim3 blocks = blocksForSegments(count, selection.count / groups.count(), queue);
  momentsKernel<<<blocks, kThreads, 0, queue.stream>>>(segments, blocks.y > 1 ? parts : out);
  check(cudaGetLastError(), action);
  if (blocks.y > 1) forEach(action, count, JoinParts{parts, blocks.y, out}, queue);
}

void gatherRows(const double* rows, Index pitch, Index columns, Selection selection, double* out, Queue queue) {
  forEach("gathering the results", columns * selection.count, GatherCell{rows, pitch, selection, out}, queue);
}

void packRows(const Packing& source, Selection selection, char* out, Queue queue) {
  forEach("packing the results", selection.count * source.perTrajectory * source.fieldCount,
          PackCell{source, selection, out}, queue);
}

}  // namespace thetasweep::backend::cuda
