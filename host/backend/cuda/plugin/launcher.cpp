#include "host/backend/cuda/plugin/launcher.hpp"

#include <algorithm>
#include <array>
#include <future>
#include <limits>

#include "host/support/fail.hpp"
#include "host/support/stopwatch.hpp"

namespace thetasweep::backend::cuda {

namespace {

Index bytesPerPlace(const program::Traits& traits) { return traits.poolReals * traits.bytesPerScalar(); }

}  // namespace

Index bytesPerThread(const Workload& work, const GpuModule& module) {
  return work.scratchReals() * work.traits.bytesPerScalar() + module.poolPlaces * bytesPerPlace(work.traits);
}

Launcher::Launcher(Workload work, const GpuModule& module, Index threads, Workspace& space)
    : module_(module),
      threads_(threads),
      stream_(space.stream),
      ended_(space.ended.get()),
      places_(module.poolPlaces),
      poolPlaces_(places_ * threads),
      scratch_(space.take<char>(work.scratchReals() * work.traits.bytesPerScalar() * threads)),
      poolBuffer_(space.nextBuffer()),
      pool_(poolBuffer_.reserve(Buffer::Place::device, bytesPerPlace(work.traits) * poolPlaces_)),
      nextSlot_(space.take<unsigned long long>(work.traits.refills ? kernel::kQueues : 0)),
      stopFlag_(space.take<int>(1, Buffer::Place::pinned)),
      ranOut_(space.take<int>(1, Buffer::Place::pinned)),
      span_(module.longestLaunch > 0 ? threads : std::numeric_limits<Index>::max()) {}

bool Launcher::run(const kernel::Launch& launch, const std::stop_token& stop) {
  if (module_.longestLaunch > 0) wait();  // so that earlier work is not timed
  for (Index done = 0; done < launch.count;) {
    kernel::Launch part = launch;
    part.count = std::min(launch.count - done, span_);
    part.first += done;
    if (part.order != nullptr) part.order += done;
    if (part.order == nullptr) part.rows += done;

    setStopFlag(0);
    *ranOut_ = 0;
    const std::stop_callback onStop(stop, [&] { setStopFlag(1); });
    start(part);
    const Stopwatch stopwatch;
    const bool ended = waitWithinLimit();
    if (stop.stop_requested()) break;
    if (*ranOut_ != 0) return growPool(), false;
    if (module_.longestLaunch > 0) adaptSpan(part.count, ended, stopwatch.seconds());
    if (ended) done += part.count;
  }
  return true;
}

// More places for fewer threads, in the same memory if that serves a warp. The module's later workers start from there.
void Launcher::growPool() {
  if (places_ == kernel::kMostPoolPlaces)
    runFailed("cuda:{} cannot hold this method's vectors for so large a model; use --device cpu", module_.device);
  places_ = std::min<Index>(places_ * 3 / 2, kernel::kMostPoolPlaces);
  module_.poolPlaces = std::max(module_.poolPlaces.load(), places_);
  threads_ = wholeBlocksWithin(poolPlaces_ / places_);
  if (threads_ * places_ <= poolPlaces_) return;
  poolPlaces_ = threads_ * places_;
  pool_ = poolBuffer_.reserve(Buffer::Place::device, bytesPerPlace(module_.traits) * poolPlaces_);
}

void Launcher::adaptSpan(Index count, bool ended, double seconds) {
  if (ended) {
    if (count == span_ && seconds < module_.longestLaunch / 4) span_ *= 2;
    return;
  }
  if (count <= kWarpSize) {
    runFailed(
        "cuda:{} may run a kernel for {} s, as a display's watchdog ends longer ones, and a single trajectory takes "
        "more; use --device cpu or a GPU without a display, or set THETASWEEP_GPU_SECONDS if this one allows more",
        module_.device, module_.longestLaunch);
  }
  span_ = roundUp(count / 4, kWarpSize);
}

bool Launcher::waitWithinLimit() {
  if (module_.longestLaunch == 0) return wait(), true;
  std::future<bool> inTime;
  {
    std::promise<void> ended;  // which also ends the timer if waiting throws
    inTime = std::async(std::launch::async, [this, end = ended.get_future()] {
      const bool isReady =
          end.wait_for(std::chrono::duration<double>(module_.longestLaunch)) == std::future_status::ready;
      if (!isReady) setStopFlag(1);
      return isReady;
    });
    wait();
  }
  return inTime.get();
}

// No more threads than are resident: each goes on to further slots.
void Launcher::start(kernel::Launch launch) {
  launch.stop = stopFlag_;
  launch.pool = {pool_, static_cast<int>(places_), ranOut_};
  launch.scratch = scratch_;
  launch.nextSlot = nextSlot_;
  if (nextSlot_ != nullptr)
    check(cudaMemsetAsync(nextSlot_, 0, kernel::kQueues * sizeof(unsigned long long), stream_), "clearing the queue");
  const Index block = std::min<Index>({threads_, roundUp(launch.count, kWarpSize), kBlockSize});
  const Index blocks = std::min(roundUp(launch.count, block), threads_) / block;
  std::array<void*, 1> arguments{&launch};
  check(cudaLaunchKernel(module_.kernel, dim3(blocks), dim3(block), arguments.data(), 0, stream_),
        "launching the kernel");
  module_.noteLaunch();
}

void Launcher::wait() {
  check(cudaEventRecord(ended_, stream_), "running the kernel");
  check(cudaEventSynchronize(ended_), "running the kernel");
}

}  // namespace thetasweep::backend::cuda
