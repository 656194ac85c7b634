#include "host/backend/cuda/loader.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include <algorithm>

#include "host/support/installation.hpp"
#include "host/support/plugins.hpp"

namespace thetasweep::backend::cuda {
namespace {

// Once they are loaded, a plug-in finds them by their names.
void loadNvidiasWheels() {
  for (const char* library : {"nvidia/cu13/lib/libcudart.so.13", "nvidia/cu13/lib/libnvrtc.so.13",
                              "nvidia/cuda_runtime/lib/libcudart.so.12", "nvidia/cuda_nvrtc/lib/libnvrtc.so.12"}) {
    if (const auto path = inPythonPackages(library)) dlopen(path->c_str(), RTLD_LAZY | RTLD_LOCAL);
  }
}

Absence whyNoneLoads(const std::string& error) {
  // Whoever has no GPU has no reason to install the libraries.
  if (error.find("cannot open shared object file") != std::string::npos && dlopen("libcuda.so.1", RTLD_LAZY) == nullptr)
    return {
        fmt::format("no CUDA device was found, as no NVIDIA driver is installed, nor CUDA's libraries ({})", error)};
  return {fmt::format("the CUDA libraries do not load ({}); add the toolkit's to LD_LIBRARY_PATH, or install the "
                      "wheel's extra thetasweep[cuda13] or thetasweep[cuda12]",
                      error),
          true};
}

Plugins loadPlugins() {
  if (!hasPlugin("cuda")) return {{}, {"this build has no CUDA back end (rebuild with the CUDA toolkit installed)"}};
  Plugins plugins;
  for (const char* name : {"cuda", "cuda-12"}) {
    if (!hasPlugin(name)) continue;
    std::string error;
    void* entry = openPlugin(name, RTLD_NOW | RTLD_LOCAL, error);
    if (entry == nullptr) {
      loadNvidiasWheels();
      entry = openPlugin(name, RTLD_NOW | RTLD_LOCAL, error);
    }
    if (entry != nullptr) plugins.runtimes.push_back(reinterpret_cast<OpenRuntime>(entry)());
    if (entry == nullptr && plugins.whyNone.reason.empty()) plugins.whyNone = whyNoneLoads(error);
  }
  return plugins;
}

bool canUseAGpu(const Runtime* runtime) {
  Absence ignored;
  return std::ranges::any_of(runtime->devices(ignored), &DeviceInfo::usable);
}

}  // namespace

const Plugins& loadedPlugins() {
  static const Plugins kPlugins = loadPlugins();
  return kPlugins;
}

const Runtime& chosenRuntime() {
  const std::vector<const Runtime*>& runtimes = loadedPlugins().runtimes;
  static const Runtime* const kChosen = *std::find_if(runtimes.begin(), runtimes.end() - 1, canUseAGpu);
  return *kChosen;
}

}  // namespace thetasweep::backend::cuda
