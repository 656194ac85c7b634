// A thread for each index.
#pragma once

#include <algorithm>

#include "host/backend/cuda/plugin/algorithms.hpp"
#include "host/backend/cuda/plugin/check.hpp"

namespace thetasweep::backend::cuda {

constexpr int kThreads = 128;

template <class Work>
__global__ void forEachKernel(Index count, Work work) {
  for (Index i = blockIdx.x * kThreads + threadIdx.x; i < count; i += gridDim.x * kThreads) work(i);
}

template <class Work>
void forEach(const char* action, Index count, Work work, Queue queue) {
  if (count == 0) return;
  const auto blocks = static_cast<unsigned>(std::min<Index>((count - 1) / kThreads + 1, queue.blocks));
  forEachKernel<<<blocks, kThreads, 0, queue.stream>>>(count, work);
  check(cudaGetLastError(), action);
}

}  // namespace thetasweep::backend::cuda
