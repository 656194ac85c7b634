// A Program on one GPU.
#pragma once

#include <algorithm>
#include <atomic>

#include "host/backend/cuda/plugin/workspace.hpp"
#include "host/backend/cuda/runtime.hpp"

namespace thetasweep::backend::cuda {

constexpr Index kWarpSize = 32;

inline Index roundUp(Index value, Index unit) { return (value + unit - 1) / unit * unit; }

// One warp at least, which may have fewer trajectories than threads.
inline Index wholeBlocksWithin(Index threads) {
  const Index unit = threads >= kBlockSize ? kBlockSize : kWarpSize;
  return std::max(threads / unit * unit, kWarpSize);
}

struct GpuModule : Module {
  GpuModule(const std::string& source, const program::Traits& traits, int device, int hostThreads, const Cache& cache);
  GpuModule(const GpuModule&) = delete;
  GpuModule& operator=(const GpuModule&) = delete;
  ~GpuModule() override;

  Workers open(const Batch& batch) const override;
  // From its first launch on, the driver keeps the stacks that it needs.
  void noteLaunch() const;

  program::Traits traits;
  int device;
  int hostThreads;  // that digest its results
  std::shared_ptr<Workspaces> workspaces = Workspaces::of(device);
  cudaDeviceProp properties{};
  Owned<cudaLibrary_t> library{nullptr, cudaLibraryUnload};
  cudaKernel_t kernel = nullptr;
  Index residentThreads = 0;
  Index stackBytes = 0;                        // for all threads that the GPU could hold, as the driver reserves them
  mutable std::atomic<Index> poolPlaces = 20;  // per thread; it grows if a kernel runs out
  double longestLaunch = 0;                    // in seconds; 0 if there is no limit

 private:
  void measureKernel();
  Workers openOnce(const Batch& batch) const;
};

}  // namespace thetasweep::backend::cuda
