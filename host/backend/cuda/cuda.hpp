#pragma once

#include "host/backend/backend.hpp"

namespace thetasweep::backend::cuda {

// It loads its plug-in when it is first asked for devices, and has none if that fails.
const Backend& backend();

// Whether the machine shows signs of a driver, or the process already uses CUDA. It loads and starts nothing.
bool mayHaveGpu();

}  // namespace thetasweep::backend::cuda
