#include "host/backend/cpu/cpu.hpp"

#include <oneapi/tbb/info.h>
#include <unistd.h>

#include <algorithm>
#include <deque>
#include <map>
#include <numeric>

#include "host/backend/axis_fill.hpp"
#include "host/backend/cpu/loaded_kernel.hpp"
#include "host/backend/cpu/memory.hpp"
#include "host/backend/cpu/ranks.hpp"
#include "host/backend/cpu/row_loops.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::backend::cpu {
namespace {

constexpr Index kMebibyte = 1 << 20;
// So many chunks of a worker may wait for a slow one of another.
constexpr int kBuffers = 4;

// What a kernel calls when its saved rows are full. No exception may pass through the kernel.
struct Drain {
  const Chunk& chunk;
  const double* savedRows;
  std::atomic<int>& stopFlag;
  std::exception_ptr failure = {};

  static void call(void* taker) {
    Drain& self = *static_cast<Drain*>(taker);
    try {
      if (!self.failure) self.chunk.drain(self.savedRows);
    } catch (...) {
      self.failure = std::current_exception();
      self.stopFlag = 1;
    }
  }
};

class CpuWorker : public Worker {
 public:
  CpuWorker(Workload work, const LoadedKernel& kernel, Index bytesPerReal, Index capacity)
      : work_(work),
        kernel_(kernel),
        rows_(work.rowBytesPerItem() * pitchFor(capacity) + kWidestReal * Index{sizeof(double)}),
        scratch_(work.scratchReals() * bytesPerReal),
        capacity_(capacity) {
    const Index stackBytes = work.traits.stackReals * bytesPerReal;
    if (stackBytes > kMebibyte / 2) stack_.emplace(stackBytes + 8 * kMebibyte);
  }

  void compute(const Chunk& chunk, const std::stop_token& stop) override {
    const Batch& batch = work_.batch;
    chunk_ = chunk;
    const Index pitch = pitchFor(chunk.count);
    const AxisFill fill{batch.axes.data(),
                        static_cast<int>(batch.axes.size()),
                        batch.lists.data(),
                        rows(),
                        pitch,
                        chunk.first,
                        chunk.count,
                        batch.shape.period};
    fillAxes(fill);
    // Listed times that are never reached stay NaN.
    if (chunk.listed)
      std::fill(rows() + work_.columns(0) * pitch, rows() + work_.columns(chunk.savedRows) * pitch, NAN);

    std::array<unsigned long long, kernel::kQueues> nextSlot{};
    std::atomic<int> stopFlag = 0;
    const std::stop_callback onStop(stop, [&] { stopFlag = 1; });
    kernel::Launch launch = work_.launchFor(chunk, pitch);
    launch.rows = rows();
    launch.inputs = batch.inputs.data();
    launch.data = batch.data.data();
    launch.scratch = scratch_.start();
    launch.nextSlot = nextSlot.data();
    launch.order = batch.shape.regroups ? orderBySimilarity(fill) : nullptr;
    launch.stop = reinterpret_cast<const volatile int*>(&stopFlag);
    Drain drain{chunk, rows() + work_.columns(0) * pitch, stopFlag};
    launch.saves.drain = chunk.drain ? Drain::call : nullptr;
    launch.saves.taker = &drain;
    stack_ ? callOnStack(*stack_, [&] { kernel_(launch); }) : kernel_(launch);
    if (drain.failure) std::rethrow_exception(drain.failure);
  }

  Result fetch(const Slice& slice) override {
    const Batch& batch = work_.batch;
    Result result{rows(), pitchFor(slice.count), work_.columns(chunk_.savedRows)};
    restoreOrder(rows(), result.pitch, result.columns, slice.count, batch.shape.period);
    const RowView view = work_.viewOf(chunk_, rows(), result.pitch, {0, slice.count});
    derive(view, batch.ofTrajectories, 1);
    derive(view, batch.ofRows, view.perTrajectory);
    reduce(view, result);
    if (batch.shape.ranking.segments > 0) {
      rankRows(view, batch, chunk_.first, ranked_[slice.buffer]);
      result.ranked = ranked_[slice.buffer];
    }
    for (const Index trajectory : watchedAmong(batch.watched, chunk_.first, slice.count)) {
      for (int field = 0; field < work_.traits.row.width; ++field)
        result.watched.push_back(result.column(std::ssize(batch.axes) + field)[trajectory - chunk_.first]);
    }
    if (!batch.fields.empty()) {
      while (std::ssize(buffers_) <= slice.buffer) buffers_.emplace_back(capacity_ * work_.packedBytesPerItem());
      char* buffer = static_cast<char*>(buffers_[slice.buffer].start());
      result.packed = batch.choosesRows() ? packRows(view, batch, chooseRows(view, batch.shape.choice), buffer)
                                          : packRows(view, batch, buffer);
    }
    if (!batch.shape.wantsRows) result.rows = nullptr;
    return result;
  }

 private:
  double* rows() const { return static_cast<double*>(rows_.start()); }
  static constexpr Index kWidestReal = 64;  // a raster's last batch may reach past its count

  // An odd number of cache lines, so that the columns of a row do not compete for one cache set.
  static Index pitchFor(Index count) { return count < 64 ? count : ((count + 7) / 8 | 1) * 8; }

  void reduce(const RowView& view, Result& result) const {
    const Batch& batch = work_.batch;
    const Groups groups{chunk_.first, view.selection.count, batch.shape.group};
    result.counts = countsBelow(result.column(view.statusColumn), groups.trajectories, batch.thresholds);
    const bool anyFailed = result.counts.empty() || result.counts[0] < groups.trajectories;
    for (Index group = 0; group < groups.count(); ++group) {
      for (const Segment segment : batch.summarized) {
        result.moments.push_back(momentsOf({view, segment}, groups.startOf(group), groups.startOf(group + 1),
                                           anyFailed || segment.values == view.statusColumn));
      }
    }
    if (batch.shape.binning.exists()) result.binned = binRows(view, batch, groups);
  }

  // A counting sort on the key's leading bits.
  const int* orderBySimilarity(const AxisFill& filled) {
    constexpr int kDroppedBits = 5;
    std::vector<int> keys(filled.count);
    std::vector<int> starts((1 << (kSimilarityBits - kDroppedBits)) + 1);
    for (int slot = 0; slot < filled.count; ++slot)
      ++starts[(keys[slot] = SimilarityKey{filled}(slot) >> kDroppedBits) + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    order_.resize(filled.count);
    for (int slot = 0; slot < filled.count; ++slot) order_[starts[keys[slot]]++] = slot;
    return order_.data();
  }

  Workload work_;
  const LoadedKernel& kernel_;
  Memory rows_;
  Memory scratch_;
  Index capacity_;
  Chunk chunk_;
  std::deque<Memory> buffers_;
  std::map<int, std::vector<double>> ranked_;  // by buffer
  std::optional<Memory> stack_;
  std::vector<int> order_;
};

class CpuModule : public Module {
 public:
  CpuModule(const program::Traits& traits, std::shared_ptr<const LoadedKernel> kernel, int threads)
      : traits_(traits), kernel_(std::move(kernel)), threads_(threads) {}

  Workers open(const Batch& batch) const override {
    const Workload work{traits_, batch};
    const BatchShape& shape = batch.shape;
    const Index lanes = traits_.scalar ? 1 : traits_.registers * set_.vectorBytes / traits_.bytesPerScalar();
    const Index least = traits_.refills ? 32 * lanes : lanes;
    // Rows that stay in the core's cache, unless it takes more to fill the lanes.
    const Index budget = 32 * kMebibyte / threads_;
    const Index perItem = work.rowBytesPerItem() + (shape.wantsRows ? 0 : work.deliveredBytesPerItem());
    const Index capacity = std::clamp<Index>(
        std::max(std::min(kMebibyte * 3 / 4, budget) / perItem, std::min(least * shape.period, budget / 2 / perItem)),
        1, std::max<Index>(shape.items, 1));
    const Index busy = std::clamp<Index>((shape.items - 1) / std::min(lanes, capacity) + 1, 1, threads_);

    Workers workers{DeviceKind::cpu,
                    fmt::format("cpu ({}, {})", counted(busy, "thread"), traits_.scalar ? "scalar" : set_.name),
                    {lanes, least, capacity, 0.1, traits_.refills, capacity, kBuffers}};
    for (Index i = 0; i < busy; ++i)
      workers.members.push_back(
          std::make_unique<CpuWorker>(work, *kernel_, lanes * traits_.bytesPerScalar(), capacity));
    return workers;
  }

 private:
  program::Traits traits_;
  std::shared_ptr<const LoadedKernel> kernel_;
  int threads_;
  InstructionSet set_ = instructionSet();
};

class CpuBackend : public Backend {
 public:
  std::vector<DeviceInfo> devices(Absence& /*whyNone*/) const override {
    const InstructionSet set = instructionSet();
    return {{DeviceKind::cpu, "cpu", processorField("model name"), threadsFor(0, 1),
             static_cast<double>(::sysconf(_SC_PHYS_PAGES)) * static_cast<double>(::sysconf(_SC_PAGESIZE)),
             fmt::format("{}: {} f64 or {} f32 lanes", set.name, set.vectorBytes / 8, set.vectorBytes / 4)}};
  }

  std::string source(const program::Program& program) const override { return sourceOf(program, Effort::best); }

  std::unique_ptr<Module> load(const program::Program& program, int /*device*/, int threads,
                               const Monitor& monitor) const override {
    return std::make_unique<CpuModule>(program.traits, loadKernel(program, monitor), threads);
  }
};

}  // namespace

const Backend& backend() {
  static const CpuBackend kBackend;
  return kBackend;
}

int threadsFor(int process, int processes) {
  static const auto kOnline = static_cast<int>(::sysconf(_SC_NPROCESSORS_ONLN));  // asking reads a file
  return std::clamp((kOnline + processes - 1 - process) / processes, 1, tbb::info::default_concurrency());
}

}  // namespace thetasweep::backend::cpu
