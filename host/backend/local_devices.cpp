#include "host/backend/local_devices.hpp"

#include <algorithm>

#include "host/backend/cpu/cpu.hpp"
#include "host/backend/cuda/cuda.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/monitor.hpp"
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
std::vector<int> chooseGpus(const Compute& compute, Share share, Absence& whyNot) {
  validate(compute);
  if (compute.device == "cpu") return {};
  const std::vector<DeviceInfo> gpus = cuda::backend().devices(whyNot);
  const auto wanted = gpuNumber(compute.device);
  if (wanted && !gpus.empty() && *wanted >= std::ssize(gpus)) {
    runFailed("there is no device {}: this machine has {}, and `thetasweep devices` lists them", compute.device,
              counted(std::ssize(gpus), "GPU"));
  }
  std::vector<int> usable;
  for (int i = 0; i < std::ssize(gpus); ++i) {
    if (wanted.value_or(i) != i) continue;
    if (gpus[i].usable) usable.push_back(i);
    if (!gpus[i].usable)
      whyNot = {fmt::format("{} ({}) is not supported: {}", gpus[i].id, gpus[i].name, gpus[i].detail), true};
  }
  if (usable.empty() && compute.device != "auto") runFailed("{}; --device cpu runs without a GPU", whyNot.reason);
  if (usable.empty()) return {};
  const bool all = compute.device == "cuda:all";
  std::vector<int> mine;
  for (auto i = share.index % usable.size(); i < usable.size() && (all || mine.empty()); i += share.count)
    mine.push_back(usable[i]);
  return mine;
}

// What `attempt` makes of each GPU. A failure is passed over with a warning, unless it leaves none of those asked for.
template <class Gpu, class Attempt>
auto tryEach(const std::vector<Gpu>& gpus, const Compute& compute, const Monitor& monitor, Attempt attempt) {
  std::vector<decltype(attempt(gpus[0]))> made;
  for (const Gpu& gpu : gpus) {
    try {
      made.push_back(attempt(gpu));
    } catch (const RunError& error) {
      const bool lastHope = made.empty() && &gpu == &gpus.back();
      if (lastHope && compute.device != "auto") throw;
      warn(monitor, fmt::format("{}; going on {}", error.what(), lastHope ? "with the CPU" : "without it"));
    }
  }
  return made;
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

std::vector<DeviceInfo> listDevices(std::string& whyNoGpu) {
  Absence absence;
  std::vector<DeviceInfo> devices = cpu::backend().devices(absence);
  for (DeviceInfo& gpu : cuda::backend().devices(absence)) devices.push_back(std::move(gpu));
  whyNoGpu = absence.reason;
  return devices;
}

std::string fullSource(const program::Program& program, const Compute& compute) {
  Absence ignored;
  return (chooseGpus(compute, {}, ignored).empty() ? cpu::backend() : cuda::backend()).source(program);
}

int oneGpuFor(const Compute& compute, Share share, int preferred) {
  Absence ignored;
  const std::vector<int> gpus = chooseGpus(compute, share, ignored);
  if (gpus.size() != 1) return -1;
  return preferred < 0 || gpuNumber(compute.device) ? gpus[0] : preferred;
}

LocalDevices::LocalDevices(const program::Program& program, Compute compute, Share share, const Monitor& monitor)
    : program_(program), compute_(std::move(compute)), share_(share) {
  Absence absence;
  const std::vector<int> chosen = chooseGpus(compute_, share, absence);
  if (chosen.empty() && absence.isFault) warn(monitor, absence.reason + "; going on with the CPU");
  gpus_ = tryEach(chosen, compute_, monitor,
                  [&](int gpu) { return cuda::backend().load(program, gpu, threads(), monitor); });
  metAFault_ = gpus_.empty() && (absence.isFault || !chosen.empty());
  if (gpus_.empty()) cpu(monitor);
}

int LocalDevices::threads() const {
  return compute_.threads > 0 ? compute_.threads : cpu::threadsFor(share_.index, share_.count);
}

const Module& LocalDevices::cpu(const Monitor& monitor) const {
  const std::lock_guard lock(cpuMutex_);
  if (!cpu_) cpu_ = cpu::backend().load(program_, 0, threads(), monitor);
  return *cpu_;
}

std::vector<Workers> LocalDevices::open(const Batch& batch, const Monitor& monitor) const {
  std::vector<Workers> workers;
  if (!gaveUp_) workers = tryEach(gpus_, compute_, monitor, [&](const auto& gpu) { return gpu->open(batch); });
  if (workers.empty() && !gpus_.empty()) metAFault_ = true;
  if (workers.empty()) workers.push_back(cpu(monitor).open(batch));
  return workers;
}

}  // namespace thetasweep::backend
