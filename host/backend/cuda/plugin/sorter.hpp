// Sorting, selection and compaction on a GPU, by Thrust. Failures are RunErrors.
#pragma once

#include "host/backend/cuda/plugin/algorithms.hpp"
#include "host/backend/cuda/plugin/workspace.hpp"
#include "host/backend/ranking.hpp"

namespace thetasweep::backend::cuda {

// What it returns holds until its next call.
class Sorter {
 public:
  using Key = unsigned long long;
  // For each entry that it can sort: a key and a number, a copy of both for Thrust, and Thrust's counters.
  static constexpr Index kBytesPerEntry = 2 * (sizeof(Key) + sizeof(int)) + 2;

  // It can sort so many entries, and choose among so many.
  Sorter(Workspace& space, Index sorted, Index chosen, Queue queue);

  // The chunk's slots, by SimilarityKey.
  const int* orderBySimilarity(const AxisFill& filled);
  // The numbers of the rows, in the order in which they come back. This waits for the stream.
  Span<int> chooseRows(const RowView& view, Choice choice);

  // How many segments rankRows() can take at once.
  Index segmentsAtOnce(const Leaves& leaves) const { return capacity_ / (leaves.inner + leaves.edges); }
  // `out` gets their part of Result::ranked.
  void rankRows(const RowView& view, Span<Segment> segments, const Leaves& leaves, const double* probabilities,
                double* out);

 private:
  // Sorts the first entries by keyOf(number), and equal ones keep their order. Fresh numbers count from 0.
  enum class Numbers { fresh, asTheyAre };
  template <class KeyOf>
  void sort(const char* action, Index count, Numbers numbers, KeyOf keyOf);

  Queue queue_;
  Index capacity_;
  Key* keys_;
  int* numbers_;
  Buffer& ofThrust_;
};

}  // namespace thetasweep::backend::cuda
