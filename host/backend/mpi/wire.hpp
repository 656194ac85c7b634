// Programs, batches, chunks and results as bytes. All ranks run one build, so plain data goes as it is.
#pragma once

#include <cstring>
#include <ranges>
#include <string>
#include <type_traits>
#include <vector>

#include "host/backend/backend.hpp"

namespace thetasweep::backend::mpi {

template <class T>
concept Plain = std::is_trivially_copyable_v<T>;

class Writer {
 public:
  template <class... Values>
  void operator()(const Values&... values) {
    (put(values), ...);
  }

  std::string bytes;

 private:
  template <Plain T>
  requires(!std::ranges::view<T>) void put(const T& value) {
    bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
  }
  template <class Sequence>
  void put(const Sequence& items) {
    put(items.size());
    if (!items.empty()) bytes.append(reinterpret_cast<const char*>(items.data()), items.size() * sizeof items[0]);
  }
};

class Reader {
 public:
  explicit Reader(std::string bytes) : bytes_(std::move(bytes)) {}

  template <class... Values>
  void operator()(Values&... values) {
    (get(values), ...);
  }

 private:
  void copy(void* target, std::size_t size) {
    if (size > 0) std::memcpy(target, bytes_.data() + at_, size);
    at_ += size;
  }
  template <Plain T>
  void get(T& value) {
    copy(&value, sizeof value);
  }
  template <class Sequence>
  void get(Sequence& items) {
    std::size_t size = 0;
    get(size);
    items.resize(size);
    copy(items.data(), size * sizeof items[0]);
  }

  std::string bytes_;
  std::size_t at_ = 0;
};

// Each lists its fields once, for both directions.
template <class Archive, class ProgramType, class BatchType, class ComputeType>
void transferJob(Archive& archive, ProgramType& program, BatchType& batch, ComputeType& compute) {
  archive(program.source, program.traits, batch.shape, batch.inputs, batch.data, batch.axes, batch.lists,
          batch.ofTrajectories, batch.ofRows, batch.summarized, batch.probabilities, batch.edges, batch.thresholds,
          batch.fields, batch.watched, compute.device, compute.threads);
}

// `listed` is empty if the chunk has no such times.
template <class Archive, class ChunkType, class Times>
void transferChunk(Archive& archive, ChunkType& chunk, Times& listed) {
  archive(chunk.first, chunk.count, chunk.savedRows, chunk.skippedRows, chunk.stepLimit, listed.times, listed.elapsed,
          listed.rowOf);
}

// The rows, the packed rows and the ranked values come apart from the result, which only points to them.
template <class Archive, class ResultType, class Rows, class Packed, class Ranked>
void transferResult(Archive& archive, ResultType& result, Rows& rows, Packed& packed, Ranked& ranked) {
  archive(result.pitch, result.columns, result.moments, result.binned, result.counts, result.watched, rows, packed,
          ranked);
}

template <class Archive, class WorkersType, class Count>
void transferDevice(Archive& archive, WorkersType& workers, Count& members) {
  archive(workers.kind, workers.description, workers.sizes, members);
}

}  // namespace thetasweep::backend::mpi
