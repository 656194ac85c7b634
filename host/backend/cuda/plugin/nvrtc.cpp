#include "host/backend/cuda/plugin/nvrtc.hpp"

#include <dlfcn.h>
#include <fmt/ranges.h>
#include <nvrtc.h>

#include <algorithm>
#include <filesystem>
#include <vector>

#include "host/support/fail.hpp"

namespace thetasweep::backend::cuda {
namespace {

void checkNvrtc(nvrtcResult result) {
  if (result != NVRTC_SUCCESS) runFailed("NVRTC failed: {}", nvrtcGetErrorString(result));
}

// As "13.0".
std::string versionNumber() {
  int major = 0;
  int minor = 0;
  checkNvrtc(nvrtcVersion(&major, &minor));
  return fmt::format("{}.{}", major, minor);
}

// NVRTC opens this library by its name alone, and some of NVIDIA's wheels do not tell the loader where it lies.
void loadBuiltins() {
  Dl_info nvrtc{};
  if (dladdr(reinterpret_cast<void*>(&nvrtcVersion), &nvrtc) == 0) return;
  const auto beside =
      std::filesystem::path(nvrtc.dli_fname).replace_filename("libnvrtc-builtins.so." + versionNumber());
  dlopen(beside.c_str(), RTLD_LAZY | RTLD_LOCAL);
}

// No contraction: the source says where to fuse, as it does for the CPU.
std::vector<std::string> options(Target target) {
  return {"-arch=" + target.name(), "-std=c++20", "-default-device", "--fmad=false", "-w"};
}

class Program {
 public:
  explicit Program(const std::string& source) {
    checkNvrtc(nvrtcCreateProgram(&program_, source.c_str(), "kernel.cu", 0, nullptr, nullptr));
  }
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;
  ~Program() { nvrtcDestroyProgram(&program_); }

  std::string compile(Target target) {
    const std::vector<std::string> arguments = options(target);
    std::vector<const char*> pointers;
    pointers.reserve(arguments.size());
    for (const std::string& argument : arguments) pointers.push_back(argument.c_str());
    const nvrtcResult result = nvrtcCompileProgram(program_, static_cast<int>(pointers.size()), pointers.data());
    if (result != NVRTC_SUCCESS) {
      runFailed("NVRTC could not compile the kernel: {}\n{}", nvrtcGetErrorString(result),
                fetch(nvrtcGetProgramLogSize, nvrtcGetProgramLog).substr(0, 4000));
    }
    return target.isPtx ? fetch(nvrtcGetPTXSize, nvrtcGetPTX) : fetch(nvrtcGetCUBINSize, nvrtcGetCUBIN);
  }

 private:
  std::string fetch(nvrtcResult (*getSize)(nvrtcProgram, std::size_t*), nvrtcResult (*get)(nvrtcProgram, char*)) const {
    std::size_t size = 0;
    checkNvrtc(getSize(program_, &size));
    std::string bytes(size, '\0');
    checkNvrtc(get(program_, bytes.data()));
    return bytes;
  }

  nvrtcProgram program_ = nullptr;
};

std::vector<int> supportedArchitectures() {
  int count = 0;
  checkNvrtc(nvrtcGetNumSupportedArchs(&count));
  std::vector<int> architectures(count);
  checkNvrtc(nvrtcGetSupportedArchs(architectures.data()));
  std::sort(architectures.begin(), architectures.end());
  return architectures;
}

}  // namespace

std::string Target::name() const { return fmt::format("{}_{}", isPtx ? "compute" : "sm", architecture); }

std::optional<Target> targetFor(int architecture) {
  std::optional<Target> target;
  for (const int known : supportedArchitectures()) {
    if (known <= architecture) target = {known, known / 10 != architecture / 10};
  }
  return target;
}

int oldestArchitecture() { return supportedArchitectures().front(); }

std::string compilerVersion() { return "NVRTC " + versionNumber(); }

std::string compilerIdentity(Target target) {
  return fmt::format("{} {}\n", compilerVersion(), fmt::join(options(target), " "));
}

std::string compile(const std::string& source, Target target) {
  loadBuiltins();
  return Program(source).compile(target);
}

}  // namespace thetasweep::backend::cuda
