#include "host/backend/cpu/cpu.hpp"

#include <oneapi/tbb/info.h>
#include <sys/mman.h>
#include <ucontext.h>
#include <unistd.h>

#include <algorithm>
#include <numeric>

#include "host/backend/axis_fill.hpp"
#include "host/backend/cpu/compiler.hpp"
#include "host/backend/kernel_source.hpp"
#include "host/support/fail.hpp"
#include "host/support/stopwatch.hpp"
#include "host/support/text.hpp"

namespace thetasweep::backend::cpu {
namespace {

constexpr Index kMebibyte = 1 << 20;

Index bytesPerReal(const JobShape& shape) {
  return shape.scalar ? (shape.single ? 4 : 8) : Index{shape.registers} * instructionSet().vectorBytes;
}

// Pages that cost nothing until they are touched.
class Pages {
 public:
  explicit Pages(Index bytes)
      : size_(std::max<Index>(bytes, 1)),
        start_(::mmap(nullptr, size_, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0)) {
    if (start_ == MAP_FAILED)
      runFailed("out of memory for {} per thread; try fewer --threads", formatBytes(static_cast<double>(bytes)));
  }
  Pages(const Pages&) = delete;
  Pages& operator=(const Pages&) = delete;
  ~Pages() { ::munmap(start_, size_); }

  void* start() const { return start_; }
  std::size_t size() const { return size_; }

 private:
  std::size_t size_;
  void* start_;
};

// The stages of a large model need more stack than threads have.
void callOnStack(const Pages& stack, const std::function<void()>& function) {
  static thread_local const std::function<void()>* pending = nullptr;
  pending = &function;
  ucontext_t caller{};
  ucontext_t callee{};
  getcontext(&callee);
  callee.uc_stack = {.ss_sp = stack.start(), .ss_flags = 0, .ss_size = stack.size()};
  callee.uc_link = &caller;
  makecontext(
      &callee, [] { (*pending)(); }, 0);
  swapcontext(&caller, &callee);
  pending = nullptr;
}

class CpuWorker : public Worker {
 public:
  CpuWorker(const Job& job, std::shared_ptr<const LoadedKernel> kernel, Index capacity)
      : job_(job),
        kernel_(std::move(kernel)),
        rows_(((job.shape.columns + job.shape.savedColumns) * pitchFor(capacity) + kWidestReal) *
              Index{sizeof(double)}),
        scratch_(job.shape.scratchReals * bytesPerReal(job.shape)) {
    const Index stackBytes = job.shape.stackReals * bytesPerReal(job.shape);
    if (stackBytes > kMebibyte / 2) stack_.emplace(stackBytes + 8 * kMebibyte);
  }

  Result run(const Chunk& chunk, const std::atomic<int>& stop) override {
    const JobShape& shape = job_.shape;
    Result result;
    result.rows = static_cast<double*>(rows_.start());
    result.pitch = pitchFor(chunk.count);
    const AxisFill fill{job_.axes.data(),  static_cast<int>(job_.axes.size()),
                        job_.lists.data(), result.rows,
                        result.pitch,      chunk.first,
                        chunk.count,       shape.period};
    for (Index slot = 0; slot < chunk.count && !job_.axes.empty(); ++slot) fill(slot);
    std::fill_n(result.rows + shape.columns * result.pitch, chunk.savedColumns * result.pitch, NAN);

    unsigned long long nextSlot = 0;
    kernel::Launch launch = launchFor(shape, chunk, result.pitch);
    launch.rows = result.rows;
    launch.inputs = job_.inputs.data();
    launch.data = job_.data.data();
    launch.scratch = scratch_.start();
    launch.nextSlot = &nextSlot;
    launch.order = shape.regroups ? orderBySimilarity(fill) : nullptr;
    launch.stop = reinterpret_cast<const volatile int*>(&stop);
    launch.saves.times = chunk.saveTimes.data();
    stack_ ? callOnStack(*stack_, [&] { (*kernel_)(launch); }) : (*kernel_)(launch);

    reduce(result, chunk.count);
    if (!shape.wantsRows) result.rows = nullptr;
    return result;
  }

 private:
  static constexpr Index kWidestReal = 64;  // a raster's last batch may reach past its count

  // An odd number of cache lines, so that the columns of a row do not compete for one cache set.
  static Index pitchFor(Index count) { return count < 64 ? count : ((count + 7) / 8 | 1) * 8; }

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

  void reduce(Result& result, Index count) const {
    const double* keys = result.column(job_.shape.keyColumn);
    for (const double threshold : job_.thresholds) {
      result.counts.push_back(std::count_if(keys, keys + count, [&](double key) { return key < threshold; }));
    }
    for (const Index column : job_.summarized) {
      result.moments.push_back(momentsOf({result.column(column), keys}, [&](auto ofSlot) {
        decltype(ofSlot(0)) total{};
        for (Index slot = 0; slot < count; ++slot) total = total + ofSlot(slot);
        return total;
      }));
    }
  }

  const Job& job_;
  std::shared_ptr<const LoadedKernel> kernel_;
  Pages rows_;
  Pages scratch_;
  std::optional<Pages> stack_;
  std::vector<int> order_;
};

}  // namespace

int threadsFor(Share share) {
  const auto online = static_cast<int>(::sysconf(_SC_NPROCESSORS_ONLN));
  return std::clamp((online + share.count - 1 - share.index) / share.count, 1, tbb::info::default_concurrency());
}

DeviceInfo device() {
  const InstructionSet set = instructionSet();
  return {"cpu", processorField("model name"), threadsFor({}),
          static_cast<double>(::sysconf(_SC_PHYS_PAGES)) * static_cast<double>(::sysconf(_SC_PAGESIZE)),
          fmt::format("{}: {} f64 or {} f32 lanes", set.name, set.vectorBytes / 8, set.vectorBytes / 4)};
}

std::string source(const Job& job) {
  std::string registers = "0";
  for (int i = 1; i < job.shape.registers; ++i) registers += fmt::format(", {}", i);
  return selfContainedSource(job, fmt::format("#define TS_SIMD {}\n#define TS_REGISTERS {}\n#define TS_LIBMVEC {}\n",
                                              job.shape.scalar ? 0 : 1, registers, hasVectorMaths() ? 1 : 0));
}

Team open(const Job& job, int threads) {
  const JobShape& shape = job.shape;
  const Stopwatch stopwatch;
  const auto kernel = std::make_shared<const LoadedKernel>(source(job));
  const Index lanes = bytesPerReal(shape) / (shape.single ? 4 : 8);
  const Index least = shape.refills ? 32 * lanes : lanes;
  // Rows that stay in the core's cache, unless it takes more to fill the lanes.
  const Index budget = 32 * kMebibyte / threads;
  const Index capacity = std::clamp<Index>(std::max(itemsIn(shape, std::min(kMebibyte / 2, budget)),
                                                    std::min(least * shape.period, itemsIn(shape, budget / 2))),
                                           1, std::max<Index>(shape.items, 1));
  const auto busy = static_cast<int>(std::clamp<Index>((shape.items - 1) / std::min(lanes, capacity) + 1, 1, threads));

  Team team{fmt::format("cpu ({}, {})", counted(busy, "thread"), shape.scalar ? "scalar" : instructionSet().name),
            {lanes, least, capacity, 0.1}};
  team.compileSeconds = stopwatch.seconds();
  for (int i = 0; i < busy; ++i) team.workers.push_back(std::make_unique<CpuWorker>(job, kernel, capacity));
  return team;
}

}  // namespace thetasweep::backend::cpu
