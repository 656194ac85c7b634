#include "host/backend/cuda/plugin/module.hpp"

#include <map>
#include <mutex>

#include "host/backend/cuda/plugin/current_device.hpp"
#include "host/backend/cuda/plugin/devices.hpp"
#include "host/backend/cuda/plugin/launcher.hpp"
#include "host/backend/cuda/plugin/nvrtc.hpp"
#include "host/backend/cuda/plugin/worker.hpp"
#include "host/support/environment.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::backend::cuda {
namespace {

constexpr Index kLargestStack = Index{512} << 10;
constexpr Index kMostBuffers = 64;
// A chunk's rows take more than the first only to give each thread several trajectories, and more than the second only
// to give each thread one.
constexpr Index kUsualRowBytes = Index{512} << 20, kAmpleRowBytes = Index{4} << 30;
constexpr Index kTrajectoriesPerRefillingThread = 16;

// Notes that the device's stacks take at least this much, and returns how much they do.
Index reserveStacks(int device, Index bytes) {
  static std::mutex mutex;
  static std::map<int, Index> reserved;
  const std::lock_guard lock(mutex);
  return reserved[device] = std::max(reserved[device], bytes);
}

// What one worker can have for this many bytes of the device.
WorkerSizes sizesWithin(Index budget, Index mostThreads, const Workload& work, const GpuModule& module) {
  const BatchShape& shape = work.batch.shape;
  const Index items = std::max<Index>(shape.items, 1);
  const Footprint footprint(work, module);
  const Index delivered = footprint.stagingPerItem;
  const Index slice = std::clamp<Index>(delivered > 0 ? std::min(kSliceBytes, budget / 8) / delivered : items, 1,
                                        footprint.mostInSlice());
  budget -= slice * delivered + footprint.fixedBytes();

  const Index perThread = bytesPerThread(work, module);
  const Index perItem = footprint.bytesPerItem;
  const Index affordable = std::min(mostThreads, budget / (perThread + perItem));
  const Index threads =
      std::min(wholeBlocksWithin(affordable), roundUp(items, items > kBlockSize ? kBlockSize : kWarpSize));

  const Index several = shape.prefersOneChunk ? items
                        : work.traits.refills ? threads * kTrajectoriesPerRefillingThread
                                              : 0;
  const Index wanted = std::max({threads, std::min(several, kAmpleRowBytes / perItem), kUsualRowBytes / perItem});
  const Index fitting = std::min(wanted, (budget - threads * perThread) / perItem);
  const Index capacity = fitting >= items ? items : fitting >= threads ? fitting / threads * threads : fitting;
  if (capacity < 1) return {};
  const Index buffers =
      std::min({Index{module.hostThreads} + 2, kMostBuffers, (items - 1) / std::min(slice, capacity) + 1});
  return {threads, capacity, std::min(slice, capacity), static_cast<int>(buffers)};
}

// The driver of a GPU with a display ends any kernel after a few seconds, and with it all further work.
double longestLaunchOn(int device) {
  if (const auto given = environment("THETASWEEP_GPU_SECONDS")) {
    const double seconds = parseNumber(*given).value_or(-1);
    if (seconds < 0 || seconds > 1e6)
      badInput("THETASWEEP_GPU_SECONDS={} is not a time; give seconds, or 0 for no limit", quote(*given));
    return seconds;
  }
  int hasWatchdog = 0;
  check(cudaDeviceGetAttribute(&hasWatchdog, cudaDevAttrKernelExecTimeout, device), "reading its properties");
  return hasWatchdog != 0 ? 1 : 0;
}

}  // namespace

GpuModule::GpuModule(const std::string& source, const program::Traits& traits, int device, int hostThreads,
                     const Cache& cache)
    : traits(traits), device(device), hostThreads(hostThreads) {
  check(cudaGetDeviceProperties(&properties, device), "reading its properties");
  longestLaunch = longestLaunchOn(device);
  const auto load = [&](const std::string& binary) {
    return onDevice(device, [&] {
      cudaLibrary_t loaded = nullptr;
      const cudaError_t status = cudaLibraryLoadData(&loaded, binary.data(), nullptr, nullptr, 0, nullptr, nullptr, 0);
      if (status == cudaSuccess) library.reset(loaded);
      return status;
    });
  };
  const Target target = targetFor(10 * properties.major + properties.minor).value();
  const std::string binary = cache(
      compilerIdentity(target) + source, target.isPtx ? ".ptx" : ".cubin", [&] { return compile(source, target); },
      [&](const std::string& stored, const std::filesystem::path& /*file*/) { return load(stored) == cudaSuccess; });
  const cudaError_t status = library ? cudaSuccess : load(binary);
  onDevice(device, [&] {
    check(status, "loading the kernel");
    measureKernel();
  });
}

GpuModule::~GpuModule() {
  releaseOn(device, [&] {
    library.reset();
    workspaces.reset();
  });
}

void GpuModule::measureKernel() {
  check(cudaLibraryGetKernel(&kernel, library.get(), "thetasweep_kernel"), "loading the kernel");

  int blocks = 0;
  check(cudaOccupancyMaxActiveBlocksPerMultiprocessor(&blocks, kernel, kBlockSize, 0), "sizing the launch");
  residentThreads = Index{std::max(blocks, 1)} * kBlockSize * properties.multiProcessorCount;

  cudaFuncAttributes attributes{};
  check(cudaFuncGetAttributes(&attributes, kernel), "sizing the launch");
  const auto stack = static_cast<Index>(attributes.localSizeBytes);
  if (stack > kLargestStack)
    runFailed("cuda:{} allows a thread {} of stack, and this model needs {}; use --device cpu", device,
              formatBytes(kLargestStack), formatBytes(static_cast<double>(stack)));
  stackBytes = stack * properties.maxThreadsPerMultiProcessor * properties.multiProcessorCount;
}

void GpuModule::noteLaunch() const { reserveStacks(device, stackBytes); }

// Idle memory counts as free, but may lie in buffers that do not suit this batch.
Workers GpuModule::open(const Batch& batch) const {
  return onDevice(device, [&] {
    if (workspaces->idleBytes() == 0) return openOnce(batch);
    try {
      return openOnce(batch);
    } catch (const RunError&) {
      workspaces->freeIdle();
      return openOnce(batch);
    }
  });
}

Workers GpuModule::openOnce(const Batch& batch) const {
  Workload work{traits, batch};
  if (batch.shape.historyOnGpu > 0) work.historyLength = batch.shape.historyOnGpu;
  const Index stacks = std::max<Index>(stackBytes - reserveStacks(device, 0), 0);
  if (stacks > 0) workspaces->freeIdle();  // the driver cannot take from it
  const auto uploads = std::make_shared<const Uploads>(batch, workspaces->lend());
  std::size_t free = 0;
  std::size_t total = 0;
  check(cudaMemGetInfo(&free, &total), "reading its free memory");
  free += workspaces->idleBytes();
  const Index budget = static_cast<Index>(free) / 10 * 9 - stacks;
  if (stacks > 0 && budget <= 0) {
    runFailed(
        "cuda:{} is out of memory: its driver would reserve {} for this model's stacks, and {} is free; use --device "
        "cpu",
        device, formatBytes(static_cast<double>(stacks)), formatBytes(static_cast<double>(free)));
  }

  // With two workers, one's copies overlap the other's kernel; but not at the price of idle threads, and a watchdog
  // would count the wait for the other. A block stays until its launch ends, so a few places are left free for the
  // kernels that count and pack.
  const Index besideHelpers = residentThreads - roundUp(residentThreads / 32, kBlockSize);
  const WorkerSizes ofTwo = sizesWithin(budget / 2, besideHelpers, work, *this);
  const WorkerSizes alone = sizesWithin(budget, residentThreads, work, *this);
  const bool isOneChunk = batch.shape.prefersOneChunk && alone.capacity >= batch.shape.items;
  // Rows that stay on the device are stored in order, and the caller has one stream.
  const bool needsOne = isOneChunk || !batch.deviceFields.empty() || batch.stream != nullptr;
  const bool takesTwo = !needsOne && longestLaunch == 0 && batch.shape.items >= 2 * residentThreads &&
                        besideHelpers > 0 && std::min(ofTwo.threads, ofTwo.capacity) >= besideHelpers;
  const int count = takesTwo ? 2 : 1;
  const WorkerSizes sizes = takesTwo ? ofTwo : alone;
  if (sizes.capacity == 0) {
    runFailed(
        "cuda:{} is out of memory: a warp needs {} for its history, vectors and rows, and {} is free; use a larger "
        "step, or --device cpu",
        device, formatBytes(static_cast<double>(bytesPerThread(work, *this) * kWarpSize + work.rowBytesPerItem())),
        formatBytes(static_cast<double>(free)));
  }

  const Index least =
      isOneChunk ? sizes.capacity : sizes.threads * (traits.refills ? kTrajectoriesPerRefillingThread : 1);
  Workers workers{DeviceKind::gpu,
                  fmt::format("cuda:{} ({})", device, properties.name),
                  {kWarpSize, least, sizes.capacity, 0.25, traits.refills, sizes.slice, sizes.buffers, sizes.threads}};
  workers.fp64Slowness = fp64Slowness(device);
  for (int i = 0; i < count; ++i) workers.members.push_back(makeWorker(work, *this, uploads, sizes));
  return workers;
}

}  // namespace thetasweep::backend::cuda
