// Choosing a GPU without touching the caller's choice.
#pragma once

#include <future>

#include "host/backend/cuda/plugin/check.hpp"

namespace thetasweep::backend::cuda {

// Returns work(), from a thread of its own that has this device. Choosing it on the caller's thread could not be
// undone: to go back to the default device would make a context there, and other jobs may own that GPU.
template <class Work>
auto onDevice(int device, Work work) {
  return std::async(std::launch::async,
                    [&] {
                      check(cudaSetDevice(device), "being selected");
                      return work();
                    })
      .get();
}

// For destructors. A device that cannot be selected has lost its memory already.
template <class Work>
void releaseOn(int device, Work work) noexcept {
  try {
    onDevice(device, work);
  } catch (const std::exception&) {
  }
}

}  // namespace thetasweep::backend::cuda
