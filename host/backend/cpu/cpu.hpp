#pragma once

#include "host/backend/backend.hpp"

namespace thetasweep::backend::cpu {

DeviceInfo device();
int threadsFor(Share share);
std::string source(const Job& job);
Team open(const Job& job, int threads);

}  // namespace thetasweep::backend::cpu
