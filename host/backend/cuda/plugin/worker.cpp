#include "host/backend/cuda/plugin/worker.hpp"

#include <algorithm>

#include "host/backend/cuda/plugin/algorithms.hpp"
#include "host/backend/cuda/plugin/launcher.hpp"

namespace thetasweep::backend::cuda {
namespace {

int helperBlocks(const GpuModule& module) { return 16 * module.properties.multiProcessorCount; }

Index partsOfSummary(const Workload& work, const GpuModule& module) {
  return work.batch.summarized.empty() ? 0 : helperBlocks(module);
}

// Columns start on a sector's boundary, unless that would multiply the size of a tiny chunk.
Index pitchFor(Index count) { return count < kWarpSize ? count : roundUp(count, 4); }

// What comes back of a slice, in one copy: the counts, the moments, and the rows or packed rows. A slice may reach into
// two groups beyond its share of them.
struct StagingLayout {
  explicit StagingLayout(const Batch& batch)
      : moments(std::ssize(batch.thresholds) * Index{sizeof(Index)}),
        payload(moments + (batch.shape.group > 0 ? 2 : 1) * std::ssize(batch.summarized) * Index{sizeof(Moments)}) {}

  Index moments, payload;
};

class GpuWorker : public Worker {
 public:
  GpuWorker(Workload work, const GpuModule& module, std::shared_ptr<const Uploads> uploads, WorkerSizes sizes)
      : work_(work),
        batch_(work.batch),
        module_(module),
        uploads_(std::move(uploads)),
        at_(batch_),
        stagingBytes_(roundUp(at_.payload + sizes.slice * work.deliveredBytesPerItem(), 8)),
        rows_(space_->take<double>(work.columns(batch_.shape.savedRows) * pitchFor(sizes.capacity))),
        elapsed_(space_->take<double>(listedCount())),
        times_(space_->take<double>(listedCount())),
        rowOf_(space_->take<Index>(listedCount())),
        bins_(space_->take<int>(batch_.shape.regroups ? binsFor(sizes.capacity) : 0)),
        order_(space_->take<int>(batch_.shape.regroups ? sizes.capacity : 0)),
        parts_(space_->take<Moments>(partsOfSummary(work, module))),
        staging_(space_->take<char>(stagingBytes_)),
        buffers_(space_->take<char>(stagingBytes_ * sizes.buffers, Buffer::Place::pinned)),
        watched_(space_->take<double>(std::ssize(batch_.watched) * work.traits.row.width, Buffer::Place::pinned)),
        launcher_(work, module, sizes.threads, *space_) {}

  void compute(const Chunk& chunk, const std::stop_token& stop) override {
    check(cudaSetDevice(module_.device), "being selected");
    if (chunk.listed && chunk.listed != chunk_.listed) {
      space_->upload(chunk.listed->elapsed, elapsed_);
      if (!batch_.fields.empty()) space_->upload(chunk.listed->times, times_);
      if (!batch_.fields.empty()) space_->upload(chunk.listed->rowOf, rowOf_);
    }
    chunk_ = chunk;
    const AxisFill fill{uploads_->axes,  static_cast<int>(batch_.axes.size()),
                        uploads_->lists, rows_,
                        pitch(),         chunk.first,
                        chunk.count,     batch_.shape.period};
    if (!batch_.axes.empty()) fillAxes(fill, queue());
    const bool regroups = batch_.shape.regroups && chunk.count > kWarpSize;
    if (regroups) orderBySimilarity(fill, bins_, order_, queue());
    kernel::Launch launch = work_.launchFor(chunk, pitch());
    launch.rows = rows_;
    launch.inputs = uploads_->inputs;
    launch.data = uploads_->data;
    launch.order = regroups ? order_ : nullptr;
    launch.saves.times = elapsed_;
    do {
      // Times that are never reached stay NaN, which is all bits set.
      const std::size_t bytes = chunk.savedRows * work_.traits.row.savedWidth * pitch() * sizeof(double);
      if (chunk.listed)
        check(cudaMemsetAsync(column(work_.columns(0)), 0xFF, bytes, stream_), "clearing the saved rows");
    } while (!launcher_.run(launch, stop));
  }

  Result fetch(const Slice& slice) override {
    check(cudaSetDevice(module_.device), "being selected");
    const Selection selection{slice.offset, slice.count, chunk_.count, batch_.shape.period};
    const Groups groups{chunk_.first + slice.offset, slice.count, batch_.shape.group};
    reduce(selection, groups);
    const Index momentCount = groups.count() * std::ssize(batch_.summarized);
    const Index payloadBytes = fillPayload(selection);
    const Index bytes = at_.moments + momentCount * Index{sizeof(Moments)} + payloadBytes;
    char* buffer = buffers_ + slice.buffer * stagingBytes_;
    const char* action = "copying the results";
    check(cudaEventRecord(space_->packed.get(), stream_), action);
    check(cudaMemcpyAsync(buffer, staging_, bytes, cudaMemcpyDeviceToHost, stream_), action);
    const Index watchedValues = copyWatched(slice);
    check(cudaEventRecord(space_->copied.get(), stream_), action);
    check(cudaEventSynchronize(space_->copied.get()), action);
    float milliseconds = 0;
    check(cudaEventElapsedTime(&milliseconds, space_->packed.get(), space_->copied.get()), "timing the copy");

    const auto* counts = reinterpret_cast<const Index*>(buffer);
    const auto* moments = reinterpret_cast<const Moments*>(buffer + at_.moments);
    const bool hasRows = batch_.shape.wantsRows;
    return {.rows = hasRows ? reinterpret_cast<const double*>(buffer + at_.payload) : nullptr,
            .pitch = slice.count,
            .columns = work_.columns(chunk_.savedRows),
            .packed = std::string_view(buffer + at_.payload, hasRows ? 0 : payloadBytes),
            .moments = {moments, moments + momentCount},
            .counts = {counts, counts + batch_.thresholds.size()},
            .watched = {watched_, watched_ + watchedValues},
            .transferSeconds = milliseconds / 1000};
  }

 private:
  Queue queue() const { return {stream_, helperBlocks(module_)}; }
  Index pitch() const { return pitchFor(chunk_.count); }
  double* column(Index index) const { return rows_ + index * pitch(); }
  Index listedCount() const { return batch_.shape.ensemble.saveEvery > 0 ? 0 : batch_.shape.savedRows; }

  void reduce(Selection selection, Groups groups) {
    const double* keys = column(work_.keyColumn());
    if (const auto count = static_cast<int>(batch_.thresholds.size()); count > 0)
      countBelow(keys, selection, uploads_->thresholds, count, reinterpret_cast<Index*>(staging_), queue());
    if (const auto count = static_cast<int>(batch_.summarized.size()); count > 0) {
      reduceMoments({rows_, pitch(), uploads_->summarized, count, keys}, selection, groups, parts_,
                    reinterpret_cast<Moments*>(staging_ + at_.moments), queue());
    }
  }

  // Returns its size.
  Index fillPayload(Selection selection) {
    char* payload = staging_ + at_.payload;
    if (batch_.shape.wantsRows) {
      const Index columns = work_.columns(chunk_.savedRows);
      gatherRows(rows_, pitch(), columns, selection, reinterpret_cast<double*>(payload), queue());
      return columns * selection.count * Index{sizeof(double)};
    }
    if (batch_.fields.empty()) return 0;
    Packing source = work_.packingOf(chunk_, pitch());
    source.fields = uploads_->fields;
    source.rows = rows_;
    source.times = times_;
    source.rowOf = rowOf_;
    packRows(source, selection, payload, queue());
    return selection.count * source.perTrajectory * source.packedBytes;
  }

  Index copyWatched(const Slice& slice) {
    const Index width = work_.traits.row.width;
    Index values = 0;
    for (const Index trajectory : watchedAmong(batch_.watched, chunk_.first + slice.offset, slice.count)) {
      const Index slot = kernel::slotOfTrajectory(trajectory - chunk_.first, chunk_.count, batch_.shape.period);
      check(cudaMemcpy2DAsync(watched_ + values, sizeof(double), column(std::ssize(batch_.axes)) + slot,
                              pitch() * sizeof(double), sizeof(double), width, cudaMemcpyDeviceToHost, stream_),
            "copying the results");
      values += width;
    }
    return values;
  }

  Workload work_;
  const Batch& batch_;
  const GpuModule& module_;
  std::shared_ptr<const Uploads> uploads_;
  std::shared_ptr<Workspace> space_ = module_.workspaces->lend();
  cudaStream_t stream_ = space_->stream.get();
  StagingLayout at_;
  Index stagingBytes_;
  double *rows_, *elapsed_, *times_;
  Index* rowOf_;
  int *bins_, *order_;
  Moments* parts_;
  char *staging_, *buffers_;
  double* watched_;
  Launcher launcher_;
  Chunk chunk_;
};

}  // namespace

Uploads::Uploads(const Batch& batch, std::shared_ptr<Workspace> lent) : workspace(std::move(lent)) {
  const auto uploaded = [&]<class T>(const std::vector<T>& values) {
    return workspace->upload(values, workspace->take<T>(std::ssize(values)));
  };
  inputs = uploaded(batch.inputs);
  axes = uploaded(batch.axes);
  data = uploaded(batch.data);
  lists = uploaded(batch.lists);
  thresholds = uploaded(batch.thresholds);
  summarized = uploaded(batch.summarized);
  fields = uploaded(batch.fields);
  check(cudaStreamSynchronize(workspace->stream.get()), "copying the inputs");
}

Index summaryBytes(const Workload& work, const GpuModule& module) {
  return StagingLayout(work.batch).payload + partsOfSummary(work, module) * Index{sizeof(Moments)};
}

std::unique_ptr<Worker> makeWorker(Workload work, const GpuModule& module, std::shared_ptr<const Uploads> uploads,
                                   WorkerSizes sizes) {
  return std::make_unique<GpuWorker>(work, module, std::move(uploads), sizes);
}

}  // namespace thetasweep::backend::cuda
