#include "host/backend/backend.hpp"

#include <algorithm>

#include "host/backend/cpu/cpu.hpp"
#include "host/backend/cuda/cuda.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::backend {
namespace {

std::optional<int> gpuNumber(std::string_view device) {
  if (!device.starts_with("cuda:") || device.size() < 6 || device.size() > 9 ||
      !std::all_of(device.begin() + 5, device.end(), isDigit)) {
    return std::nullopt;
  }
  return std::stoi(std::string(device.substr(5)));
}

// Empty for the CPU.
std::vector<int> chooseGpus(const Compute& compute, Share share) {
  validate(compute);
  if (compute.device == "cpu") return {};
  std::string whyNot;
  const std::vector<DeviceInfo> gpus = cuda::devices(whyNot);
  const auto wanted = gpuNumber(compute.device);
  if (wanted && !gpus.empty() && *wanted >= std::ssize(gpus)) {
    runFailed("there is no device {}: this machine has {}, and `thetasweep devices` lists them", compute.device,
              counted(std::ssize(gpus), "GPU"));
  }
  std::vector<int> usable;
  for (int i = 0; i < std::ssize(gpus); ++i) {
    if (wanted.value_or(i) != i) continue;
    if (gpus[i].usable) usable.push_back(i);
    if (!gpus[i].usable) whyNot = fmt::format("{} ({}) is not supported: {}", gpus[i].id, gpus[i].name, gpus[i].detail);
  }
  if (usable.empty() && compute.device != "auto") runFailed("{}; --device cpu runs without a GPU", whyNot);
  if (usable.empty()) return {};
  const bool all = compute.device == "cuda:all";
  std::vector<int> mine;
  for (auto i = share.index % usable.size(); i < usable.size() && (all || mine.empty()); i += share.count)
    mine.push_back(usable[i]);
  return mine;
}

}  // namespace

void validate(const Compute& compute) {
  const std::vector<std::string> names{"auto", "cpu", "cuda", "cuda:all"};
  if (std::find(names.begin(), names.end(), compute.device) == names.end() && !gpuNumber(compute.device)) {
    badInput("unknown --device {}; use auto, cpu, cuda, cuda:N or cuda:all", quote(compute.device));
  }
  if (compute.threads < 0 || compute.threads > limits::kThreads) {
    badInput("--threads must be from 1 to {}, not {}", limits::kThreads, compute.threads);
  }
}

std::vector<DeviceInfo> listDevices(std::string* whyNoGpu) {
  std::string reason;
  std::vector<DeviceInfo> devices = cuda::devices(reason);
  devices.insert(devices.begin(), cpu::device());
  if (whyNoGpu != nullptr) *whyNoGpu = reason;
  return devices;
}

std::vector<Team> openLocal(const Job& job, const Compute& compute, const Monitor& monitor, Share share) {
  std::vector<Team> teams;
  const std::vector<int> gpus = chooseGpus(compute, share);
  for (const int gpu : gpus) {
    try {
      teams.push_back(cuda::open(job, gpu));
    } catch (const RunError& error) {
      const bool lastHope = teams.empty() && gpu == gpus.back();
      if (lastHope && compute.device != "auto") throw;
      if (monitor.warning)
        monitor.warning(fmt::format("{}; going on {}", error.what(), lastHope ? "with the CPU" : "without it"));
    }
  }
  if (teams.empty()) teams.push_back(cpu::open(job, compute.threads > 0 ? compute.threads : cpu::threadsFor(share)));
  return teams;
}

std::string fullSource(const Job& job, const Compute& compute) {
  return chooseGpus(compute, {}).empty() ? cpu::source(job) : cuda::source(job);
}

kernel::Launch launchFor(const JobShape& shape, const Chunk& chunk, Index pitch) {
  kernel::Launch launch{};
  launch.pitch = pitch;
  launch.first = chunk.first;
  launch.count = chunk.count;
  launch.ensemble = shape.ensemble;
  launch.raster = shape.raster;
  const std::vector<double>& times = chunk.saveTimes;
  launch.saves = {nullptr, chunk.savedRows, std::lower_bound(times.begin(), times.end(), 0.0) - times.begin(),
                  std::upper_bound(times.begin(), times.end(), 0.0) - times.begin() - 1, chunk.skippedRows};
  return launch;
}

Index itemsIn(const JobShape& shape, Index bytes) {
  return bytes / std::max<Index>((shape.columns + shape.savedColumns) * Index{sizeof(double)}, shape.hostBytesPerItem);
}

}  // namespace thetasweep::backend
