#pragma once

#include "host/backend/backend.hpp"

namespace thetasweep::backend::cuda {

bool isBuilt();
// Empty, with the reason in `whyNone`, if there is no driver or no device.
std::vector<DeviceInfo> devices(std::string& whyNone);
std::string source(const Job& job);
Team open(const Job& job, int device);

}  // namespace thetasweep::backend::cuda
