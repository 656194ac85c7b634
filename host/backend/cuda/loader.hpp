// Opens the CUDA plug-in. A wheel has two, for CUDA 13 and 12, and its extras bring their libraries.
#pragma once

#include <vector>

#include "host/backend/cuda/runtime.hpp"

namespace thetasweep::backend::cuda {

struct Plugins {
  std::vector<const Runtime*> runtimes;  // the newest first
  Absence whyNone;
};

// Those whose libraries load. This does not start the driver.
const Plugins& loadedPlugins();

// The first of them that can use a GPU, or else the oldest, whose demands are the easiest to meet.
const Runtime& chosenRuntime();

}  // namespace thetasweep::backend::cuda
