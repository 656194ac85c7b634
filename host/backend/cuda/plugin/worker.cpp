#include "host/backend/cuda/plugin/worker.hpp"

#include <algorithm>
#include <map>

#include "host/backend/cuda/plugin/launcher.hpp"

namespace thetasweep::backend::cuda {
namespace {

// Columns start on a sector's boundary, unless that would multiply the size of a tiny chunk.
Index pitchFor(Index count) { return count < kWarpSize ? count : roundUp(count, 4); }

class GpuWorker : public Worker {
 public:
  GpuWorker(Workload work, const GpuModule& module, std::shared_ptr<const Uploads> uploads, WorkerSizes sizes)
      : work_(work),
        batch_(work.batch),
        module_(module),
        uploads_(std::move(uploads)),
        footprint_(work, module),
        stagingBytes_(roundUp(footprint_.fixedStaging + sizes.slice * footprint_.stagingPerItem, 8)),
        rows_(space_->take<double>(work.rowBytesPerItem() / Index{sizeof(double)} * pitchFor(sizes.capacity))),
        elapsed_(space_->take<double>(listedCount())),
        times_(space_->take<double>(listedCount())),
        rowOf_(space_->take<Index>(listedCount())),
        sorter_(*space_, std::max(footprint_.sorted * sizes.slice, batch_.shape.regroups ? sizes.capacity : 0),
                footprint_.chosen * sizes.slice, queue()),
        parts_(space_->take<Moments>(footprint_.parts)),
        reduced_(space_->nextBuffer()),
        staging_(space_->take<char>(stagingBytes_)),
        buffers_(space_->take<char>(stagingBytes_ * sizes.buffers, Buffer::Place::pinned)),
        watched_(space_->take<double>(std::ssize(batch_.watched) * work.traits.row.width, Buffer::Place::pinned)),
        launcher_(work, module, sizes.threads, *space_) {
    reducedRoom<double>(footprint_.reduced * sizes.slice);
  }

  void compute(const Chunk& chunk, const std::stop_token& stop) override {
    check(cudaSetDevice(module_.device), "being selected");
    if (chunk.listed && chunk.listed != chunk_.listed) {
      space_->upload(chunk.listed->elapsed, elapsed_);
      if (!batch_.shape.wantsRows) space_->upload(chunk.listed->times, times_);
      if (!batch_.shape.wantsRows) space_->upload(chunk.listed->rowOf, rowOf_);
    }
    chunk_ = chunk;
    const AxisFill fill{uploads_->axes.data,
                        static_cast<int>(batch_.axes.size()),
                        uploads_->lists.data,
                        rows_,
                        pitch(),
                        chunk.first,
                        chunk.count,
                        batch_.shape.period};
    if (!batch_.axes.empty()) fillAxes(fill, queue());
    for (const DeviceAxis& axis : batch_.deviceAxes) fillAxis(fill, axis, queue());
    const bool regroups = batch_.shape.regroups && chunk.count > kWarpSize;
    kernel::Launch launch = work_.launchFor(chunk, pitch());
    launch.rows = rows_;
    launch.inputs = uploads_->inputs.data;
    launch.data = uploads_->data.data;
    launch.order = regroups ? sorter_.orderBySimilarity(fill) : nullptr;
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
    const RowView view = viewOf(slice);
    const Groups groups{chunk_.first + slice.offset, slice.count, batch_.shape.group};
    derive(view, uploads_->ofTrajectories, 1, queue());
    derive(view, uploads_->ofRows, view.perTrajectory, queue());
    countAndAdd(view, groups);
    const Index momentCount = groups.count() * std::ssize(batch_.summarized);
    const Span<int> chosen = chooseRows(view);
    for (const DeviceField& field : batch_.deviceFields) storeRows(view, field, chosen, storedRows_, queue());
    storedRows_ += chosen.size;
    const Index payloadBytes = fillPayload(view, chosen);
    const Index bytes = footprint_.momentsAt + momentCount * Index{sizeof(Moments)} + payloadBytes;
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
    const auto* moments = reinterpret_cast<const Moments*>(buffer + footprint_.momentsAt);
    const bool hasRows = batch_.shape.wantsRows;
    return {.rows = hasRows ? reinterpret_cast<const double*>(buffer + footprint_.payloadAt) : nullptr,
            .pitch = slice.count,
            .columns = work_.columns(chunk_.savedRows),
            .packed = std::string_view(buffer + footprint_.payloadAt, hasRows ? 0 : payloadBytes),
            .moments = {moments, moments + momentCount},
            .ranked = rank(view, groups.first, ranked_[slice.buffer]),
            .binned = bin(view, groups),
            .counts = {counts, counts + batch_.thresholds.size()},
            .watched = {watched_, watched_ + watchedValues},
            .storedRows = chosen.size,
            .transferSeconds = milliseconds / 1000};
  }

 private:
  Queue queue() const { return {stream_, helperBlocks(module_)}; }
  Index pitch() const { return pitchFor(chunk_.count); }
  double* column(Index index) const { return rows_ + index * pitch(); }
  Index listedCount() const { return batch_.shape.ensemble.saveEvery > 0 ? 0 : batch_.shape.savedRows; }

  RowView viewOf(const Slice& slice) const {
    RowView view = work_.viewOf(chunk_, rows_, pitch(), {slice.offset, slice.count, chunk_.count, batch_.shape.period});
    view.times = times_;
    view.rowOf = rowOf_;
    return view;
  }

  void countAndAdd(const RowView& view, Groups groups) {
    if (const auto [thresholds, count] = uploads_->thresholds; count > 0)
      countBelow(column(view.statusColumn), view.selection, thresholds, static_cast<int>(count),
                 reinterpret_cast<Index*>(staging_), queue());
    if (!batch_.summarized.empty())
      reduceMoments(view, uploads_->summarized, groups, parts_,
                    reinterpret_cast<Moments*>(staging_ + footprint_.momentsAt), queue());
  }

  Span<int> chooseRows(const RowView& view) {
    if (batch_.fields.empty() && batch_.deviceFields.empty()) return {};
    return batch_.choosesRows() ? sorter_.chooseRows(view, batch_.shape.choice) : Span<int>{nullptr, view.rowCount()};
  }

  // Returns its size.
  Index fillPayload(const RowView& view, Span<int> chosen) {
    char* payload = staging_ + footprint_.payloadAt;
    if (batch_.shape.wantsRows) {
      const Index columns = work_.columns(chunk_.savedRows);
      gatherRows(rows_, pitch(), columns, view.selection, reinterpret_cast<double*>(payload), queue());
      return columns * view.selection.count * Index{sizeof(double)};
    }
    packRows(view, uploads_->fields, batch_.packedBytes(), chosen, payload, queue());
    return chosen.size * batch_.packedBytes();
  }

  template <class T>
  T* reducedRoom(Index count) {
    return static_cast<T*>(reduced_.reserve(Buffer::Place::device, count * Index{sizeof(T)}));
  }

  // These two vary too much in size for pinned buffers.
  std::span<const double> rank(const RowView& view, Index first, std::vector<double>& ranked) {
    const Index segments = batch_.shape.ranking.segments;
    if (segments == 0) return {};
    const Leaves leaves(batch_.shape.ranking, first, view.selection.count);
    ranked.resize(segments * leaves.valuesPerSegment());
    for (Index done = 0, count = 0; done < segments; done += count) {
      count = std::min(sorter_.segmentsAtOnce(leaves), segments - done);
      auto* out = reducedRoom<double>(count * leaves.valuesPerSegment());
      sorter_.rankRows(view, {uploads_->summarized.data + done, count}, leaves, uploads_->probabilities.data, out);
      space_->download(out, count * leaves.valuesPerSegment(), &ranked[done * leaves.valuesPerSegment()]);
    }
    return ranked;
  }

  std::vector<Index> bin(const RowView& view, Groups groups) {
    const Binning& binning = batch_.shape.binning;
    if (!binning.exists()) return {};
    std::vector<Index> binned(binning.resultSize(groups));
    auto* out = reducedRoom<Index>(std::ssize(binned));
    binRows(view, binning, uploads_->edges.data, groups, out, queue());
    space_->download(out, std::ssize(binned), binned.data());
    return binned;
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
  std::shared_ptr<Workspace> space_ = module_.workspaces->lend(batch_.stream);
  cudaStream_t stream_ = space_->stream;
  Footprint footprint_;
  Index stagingBytes_;
  double *rows_, *elapsed_, *times_;
  Index* rowOf_;
  Sorter sorter_;
  Moments* parts_;
  Buffer& reduced_;
  char *staging_, *buffers_;
  double* watched_;
  Launcher launcher_;
  Chunk chunk_;
  std::map<int, std::vector<double>> ranked_;  // by buffer
  Index storedRows_ = 0;
};

}  // namespace

Uploads::Uploads(const Batch& batch, std::shared_ptr<Workspace> lent) : workspace(std::move(lent)) {
  const auto uploaded = [&]<class T>(const std::vector<T>& values) {
    return Span<T>{workspace->upload(values, workspace->take<T>(std::ssize(values))), std::ssize(values)};
  };
  inputs = uploaded(batch.inputs);
  axes = uploaded(batch.axes);
  data = uploaded(batch.data);
  lists = uploaded(batch.lists);
  thresholds = uploaded(batch.thresholds);
  probabilities = uploaded(batch.probabilities);
  edges = uploaded(batch.edges);
  ofTrajectories = uploaded(batch.ofTrajectories);
  ofRows = uploaded(batch.ofRows);
  summarized = uploaded(batch.summarized);
  fields = uploaded(batch.fields);
  check(cudaStreamSynchronize(workspace->stream), "copying the inputs");
}

std::unique_ptr<Worker> makeWorker(Workload work, const GpuModule& module, std::shared_ptr<const Uploads> uploads,
                                   WorkerSizes sizes) {
  return std::make_unique<GpuWorker>(work, module, std::move(uploads), sizes);
}

}  // namespace thetasweep::backend::cuda
