#include "host/backend/cuda/cuda.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include "host/backend/cuda/runtime.hpp"
#include "host/backend/kernel_source.hpp"
#include "host/support/plugins.hpp"

namespace thetasweep::backend::cuda {
namespace {

struct Plugin {
  const Runtime* runtime = nullptr;
  std::string whyNot = "this build has no CUDA back end (rebuild with the CUDA toolkit installed)";

  Plugin() {
    if (!hasPlugin("cuda")) return;
    void* entry = openPlugin("cuda", RTLD_NOW | RTLD_LOCAL, whyNot);
    if (entry != nullptr) runtime = reinterpret_cast<OpenRuntime>(entry)();
    whyNot = fmt::format("the CUDA libraries do not load ({}); add the toolkit's to LD_LIBRARY_PATH", whyNot);
  }
};

const Plugin& plugin() {
  static const Plugin kPlugin;
  return kPlugin;
}

class CudaBackend : public Backend {
 public:
  std::vector<DeviceInfo> devices(Absence& whyNone) const override {
    if (plugin().runtime != nullptr) return plugin().runtime->devices(whyNone);
    whyNone = {plugin().whyNot, hasPlugin("cuda")};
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
    return plugin().runtime->load(source(program), program.traits, device, threads, cache);
  }
};

}  // namespace

bool hasDriver() { return plugin().runtime != nullptr && plugin().runtime->hasDriver(); }

const Backend& backend() {
  static const CudaBackend kBackend;
  return kBackend;
}

}  // namespace thetasweep::backend::cuda
