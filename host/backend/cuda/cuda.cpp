#include "host/backend/cuda/cuda.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "host/backend/cuda/loader.hpp"
#include "host/backend/kernel_source.hpp"
#include "host/support/plugins.hpp"

namespace thetasweep::backend::cuda {
namespace {

class CudaBackend : public Backend {
 public:
  std::vector<DeviceInfo> devices(Absence& whyNone) const override {
    if (!loadedPlugins().runtimes.empty()) return chosenRuntime().devices(whyNone);
    whyNone = loadedPlugins().whyNone;
    return {};
  }

  std::string source(const program::Program& program) const override {
    std::string macros = fmt::format("#define TS_SIMD 0\n#define TS_BLOCK_SIZE {}\n", kBlockSize);
    if (program.traits.isStraightOnGpu) macros += "#define TS_STRAIGHT 1\n";
    if (program.traits.poolReals > 0) macros += fmt::format("#define TS_POOL_REALS {}\n", program.traits.poolReals);
    return selfContainedSource(program, macros);
  }

  std::unique_ptr<Module> load(const program::Program& program, int device, int threads,
                               const Monitor& monitor) const override {
    const auto cache = [&](const auto&... arguments) { return cached(arguments..., monitor); };
    return chosenRuntime().load(source(program), program.traits, device, threads, cache);
  }
};

}  // namespace

bool mayHaveGpu() {
  const auto isLoaded = [](const char* library) { return dlopen(library, RTLD_LAZY | RTLD_NOLOAD) != nullptr; };
  const auto exists = [](const char* path) { return ::access(path, F_OK) == 0; };
  return hasPlugin("cuda") &&
         (std::ranges::any_of(std::array{"/dev/nvidiactl", "/usr/lib/wsl/lib/libcuda.so.1"}, exists) ||
          std::ranges::any_of(std::array{"libcudart.so.13", "libcudart.so.12"}, isLoaded));
}

const Backend& backend() {
  static const CudaBackend kBackend;
  return kBackend;
}

}  // namespace thetasweep::backend::cuda
