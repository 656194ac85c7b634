// Finding GPUs, and saying what is wrong with them.
#include "host/backend/cuda/plugin/devices.hpp"

#include "host/backend/cuda/plugin/check.hpp"
#include "host/backend/cuda/plugin/nvrtc.hpp"
#include "host/support/fail.hpp"

namespace thetasweep::backend::cuda {
namespace {

const char* orAnOlderCuda() {
  constexpr bool kIsOldest = CUDART_VERSION < 13000;
  return kIsOldest ? ""
                   : ", install the wheel's extra thetasweep[cuda12], or build with an older CUDA toolkit (12.8 and "
                     "12.9 take GPUs from 5.0 on)";
}

Absence whyUnavailable(cudaError_t status) {
  if (status == cudaSuccess || status == cudaErrorNoDevice) return {"no CUDA device was found"};
  if (status != cudaErrorInsufficientDriver && status != cudaErrorStubLibrary)
    return {fmt::format("CUDA could not start: {}", cudaGetErrorString(status)), true};
  const int driver = driverVersion();
  if (driver == 0) return {"no CUDA device was found, as no NVIDIA driver is installed"};
  return {fmt::format("the NVIDIA driver is for CUDA {}.{}, and this build needs CUDA {}; update the driver{}",
                      driver / 1000, driver % 1000 / 10, CUDART_VERSION / 1000, orAnOlderCuda()),
          true};
}

DeviceInfo describe(int device) {
  DeviceInfo info{DeviceKind::gpu, fmt::format("cuda:{}", device), "unknown"};
  cudaDeviceProp properties{};
  if (const cudaError_t status = cudaGetDeviceProperties(&properties, device); status != cudaSuccess) {
    info.usable = false;
    info.detail = cudaGetErrorString(status);
    return info;
  }
  info.name = properties.name;
  info.units = properties.multiProcessorCount;
  info.memoryBytes = static_cast<double>(properties.totalGlobalMem);
  info.detail = fmt::format("compute capability {}.{}", properties.major, properties.minor);
  const auto target = targetFor(10 * properties.major + properties.minor);
  info.usable = target.has_value();
  if (target) {
    const int driver = driverVersion();
    info.detail +=
        fmt::format(", f64 at 1/{} of the speed of f32, driver for CUDA {}.{}, {} for {}", fp64Slowness(device),
                    driver / 1000, driver % 1000 / 10, compilerVersion(), target->name());
  } else {
    info.detail += fmt::format(", and {} starts at {:.1f}; use a newer GPU{}", compilerVersion(),
                               oldestArchitecture() / 10.0, orAnOlderCuda());
  }
  return info;
}

}  // namespace

int driverVersion() {
  int version = 0;
  return cudaDriverGetVersion(&version) == cudaSuccess ? version : 0;
}

int fp64Slowness(int device) {
  int ratio = 0;
  return cudaDeviceGetAttribute(&ratio, cudaDevAttrSingleToDoublePrecisionPerfRatio, device) == cudaSuccess ? ratio : 2;
}

void check(cudaError_t status, const char* action) {
  if (status == cudaSuccess) return;
  int device = 0;
  cudaGetDevice(&device);
  cudaGetLastError();  // or the next launch would report it again
  const char* remedy = status == cudaErrorMemoryAllocation ? "; free some of its memory, or use --device cpu"
                       : status == cudaErrorLaunchTimeout
                           ? "; a GPU that drives a display limits a kernel's time, so use another"
                       : status == cudaErrorUnsupportedPtxVersion ? "; update the driver"
                                                                  : "";
  runFailed("cuda:{} failed while {}: {}{}", device, action, cudaGetErrorString(status), remedy);
}

std::vector<DeviceInfo> findDevices(Absence& whyNone) {
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status != cudaSuccess || count == 0) {
    whyNone = whyUnavailable(status);
    return {};
  }
  std::vector<DeviceInfo> found;
  found.reserve(count);
  for (int device = 0; device < count; ++device) found.push_back(describe(device));
  return found;
}

}  // namespace thetasweep::backend::cuda
