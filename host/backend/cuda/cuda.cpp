#include "host/backend/cuda/cuda.hpp"

#include <fmt/format.h>

#include "host/backend/cuda/loader.hpp"
#include "host/backend/kernel_source.hpp"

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

bool hasDriver() { return !loadedPlugins().runtimes.empty() && loadedPlugins().runtimes.front()->hasDriver(); }

const Backend& backend() {
  static const CudaBackend kBackend;
  return kBackend;
}

}  // namespace thetasweep::backend::cuda
