// Each instance of Thrust's algorithms takes ten seconds to compile, so all callers share one sort and one compaction.
#define THRUST_FORCE_32_BIT_OFFSET_TYPE
#include <thrust/copy.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/sort.h>
#include <thrust/system/cuda/execution_policy.h>

#include "host/backend/cuda/plugin/for_each.cuh"
#include "host/backend/cuda/plugin/sorter.hpp"

namespace thetasweep::backend::cuda {
namespace {

using Key = Sorter::Key;

// Thrust takes one block for each call. This lends it one that is kept.
class Lender {
 public:
  using value_type = char;

  explicit Lender(Buffer& buffer) : buffer_(buffer) {}

  char* allocate(std::ptrdiff_t bytes) {
    if (std::exchange(isLent_, true)) throw RunError("this release of Thrust asks for more memory than is set aside");
    return static_cast<char*>(buffer_.reserve(Buffer::Place::device, bytes));
  }
  void deallocate(char* /*block*/, std::size_t /*bytes*/) { isLent_ = false; }

 private:
  Buffer& buffer_;
  bool isLent_ = false;
};

// Calls algorithm(policy).
template <class Algorithm>
void withThrust(const char* action, Buffer& memory, Queue queue, Algorithm algorithm) {
  Lender lender(memory);
  try {
    algorithm(thrust::cuda::par_nosync(lender).on(queue.stream));
  } catch (const thrust::system_error& error) {
    check(static_cast<cudaError_t>(error.code().value()), action);
  }
}

// Keys order as the values do, and NaN comes last.
__device__ Key keyOfValue(double value) {
  const auto bits = static_cast<Key>(__double_as_longlong(value + 0.0));
  return isnan(value) ? ~Key{0} : bits >> 63 != 0 ? ~bits : bits | Key{1} << 63;
}

template <class KeyOf>
struct SetKey {
  KeyOf keyOf;
  bool isFresh;
  Key* keys;
  int* numbers;

  __device__ void operator()(int i) const {
    if (isFresh) numbers[i] = i;
    keys[i] = keyOf(numbers[i]);
  }
};

struct IsAdmitted {
  RowView view;
  Choice choice;

  __device__ bool operator()(unsigned row) const {
    const auto times = static_cast<unsigned>(view.perTrajectory);
    return choice.admits(view, row / times, row % times);
  }
};

struct KeyOfRow {
  RowView view;
  Source key;

  __device__ Key operator()(unsigned row) const {
    const auto times = static_cast<unsigned>(view.perTrajectory);
    return keyOfValue(view.at(key, row / times, row % times));
  }
};

// The values in whole leaves, segment after segment.
struct InnerCells {
  RowView view;
  const Segment* segments;
  Leaves leaves;

  __device__ double at(Index segment, Index trajectory) const {
    return Population(view, segments[segment]).valueAt(view.selection.slotOf(trajectory));
  }
  __device__ double operator[](unsigned cell) const {
    const auto inner = static_cast<unsigned>(leaves.inner);
    return at(cell / inner, leaves.head + cell % inner);
  }
  __device__ Key operator()(unsigned cell) const { return keyOfValue((*this)[cell]); }
};

struct LeafOfCell {
  Leaves leaves;

  __device__ Key operator()(unsigned cell) const {
    const auto inner = static_cast<unsigned>(leaves.inner);
    const Index leaf = leaves.ranking.leafOf(leaves.ranking.startOf(leaves.firstWhole) + cell % inner);
    return cell / inner * leaves.whole + leaf - leaves.firstWhole;
  }
};

struct SortedLeaf {
  const InnerCells& cells;
  const int* order;

  __device__ double operator[](Index i) const { return cells[order[i]]; }

  // Those that count come first.
  __device__ Index countAmong(Index size) const {
    Index count = 0;
    while (count < size) {
      const Index middle = (count + size) / 2;
      isnan((*this)[middle]) ? size = middle : count = middle + 1;
    }
    return count;
  }
};

struct WriteRanked {
  InnerCells cells;
  const int* order;
  const double* probabilities;
  double* out;

  __device__ void operator()(Index place) const {
    const Leaves& leaves = cells.leaves;
    const Index segment = place / leaves.valuesPerSegment();
    const Index own = place % leaves.valuesPerSegment();
    if (own < leaves.edges) {
      out[place] = cells.at(segment, leaves.trajectoryOfEdge(own));
      return;
    }
    const Index leaf = (own - leaves.edges) / (1 + leaves.ranking.picks);
    const Index pick = own - leaves.placeOf(leaf) - 1;
    const SortedLeaf sorted{cells, order + segment * leaves.inner + leaves.startOf(leaf)};
    const Index count = sorted.countAmong(leaves.startOf(leaf + 1) - leaves.startOf(leaf));
    out[place] = pick < 0 ? static_cast<double>(count) : pickOf(leaves.ranking, probabilities, sorted, count, pick);
  }
};

}  // namespace

Sorter::Sorter(Workspace& space, Index sorted, Index chosen, Queue queue)
    : queue_(queue),
      capacity_(sorted),
      keys_(space.take<Key>(sorted)),
      numbers_(space.take<int>(std::max(sorted, chosen))),
      ofThrust_(space.nextBuffer()) {
  constexpr Index kOfAnySize = 1 << 15;
  if (sorted + chosen > 0)
    ofThrust_.reserve(Buffer::Place::device,
                      sorted * (kBytesPerEntry - sizeof(Key) - sizeof(int)) + chosen / 8 + kOfAnySize);
}

template <class KeyOf>
void Sorter::sort(const char* action, Index count, Numbers numbers, KeyOf keyOf) {
  forEach(action, count, SetKey<KeyOf>{keyOf, numbers == Numbers::fresh, keys_, numbers_}, queue_);
  withThrust(action, ofThrust_, queue_,
             [&](const auto& policy) { thrust::stable_sort_by_key(policy, keys_, keys_ + count, numbers_); });
}

const int* Sorter::orderBySimilarity(const AxisFill& filled) {
  sort("grouping similar trajectories", filled.count, Numbers::fresh, SimilarityKey{filled});
  return numbers_;
}

Span<int> Sorter::chooseRows(const RowView& view, Choice choice) {
  const char* action = "choosing rows";
  Index count = 0;
  withThrust(action, ofThrust_, queue_, [&](const auto& policy) {
    const thrust::counting_iterator<int> rows(0);
    count = thrust::copy_if(policy, rows, rows + view.rowCount(), numbers_, IsAdmitted{view, choice}) - numbers_;
  });
  if (!choice.key.exists()) return {numbers_, count};
  sort(action, count, Numbers::asTheyAre, KeyOfRow{view, choice.key});
  return {numbers_, std::min(count, choice.count)};
}

// Sorting by value and then by leaf sorts each leaf where it lies.
void Sorter::rankRows(const RowView& view, Span<Segment> segments, const Leaves& leaves, const double* probabilities,
                      double* out) {
  const char* action = "computing quantiles";
  const InnerCells cells{view, segments.data, leaves};
  sort(action, segments.size * leaves.inner, Numbers::fresh, cells);
  if (segments.size * leaves.whole > 1)
    sort(action, segments.size * leaves.inner, Numbers::asTheyAre, LeafOfCell{leaves});
  forEach(action, segments.size * leaves.valuesPerSegment(), WriteRanked{cells, numbers_, probabilities, out}, queue_);
}

}  // namespace thetasweep::backend::cuda
