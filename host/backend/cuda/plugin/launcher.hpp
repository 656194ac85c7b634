// Runs a module's kernel over the slots of a chunk, and has the memory of its threads.
#pragma once

#include <atomic>

#include "host/backend/cuda/plugin/module.hpp"

namespace thetasweep::backend::cuda {

// What a Launcher takes for each thread.
Index bytesPerThread(const Workload& work, const GpuModule& module);

class Launcher {
 public:
  Launcher(Workload work, const GpuModule& module, Index threads, Workspace& space);

  // Returns when all are done, or soon after a stop is requested. If the module limits the time of a launch, one that
  // reaches it is stopped and made again in smaller parts. False if the pool of vectors was too small: the rows are
  // then spoilt, and the next run has a larger one.
  bool run(const kernel::Launch& launch, const std::stop_token& stop);

 private:
  void growPool();
  void start(kernel::Launch launch);
  void wait();
  // False if it had to be stopped.
  bool waitWithinLimit();
  void adaptSpan(Index count, bool ended, double seconds);
  void setStopFlag(int value) { std::atomic_ref(*stopFlag_).store(value); }

  const GpuModule& module_;
  Index threads_;
  cudaStream_t stream_;
  cudaEvent_t ended_;
  Index places_;      // of each thread in the pool
  Index poolPlaces_;  // of all threads
  char* scratch_;
  Buffer& poolBuffer_;
  void* pool_;
  unsigned long long* nextSlot_;
  int *stopFlag_, *ranOut_;
  Index span_;  // the most slots in one launch
};

}  // namespace thetasweep::backend::cuda
