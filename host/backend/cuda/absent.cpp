// The CUDA back end of a build without the toolkit.
#include "host/backend/cuda/cuda.hpp"

namespace thetasweep::backend::cuda {
namespace {

constexpr const char* kReason = "this build has no CUDA back end (rebuild with the CUDA toolkit installed)";

}  // namespace

bool isBuilt() { return false; }

std::vector<DeviceInfo> devices(std::string& whyNone) {
  whyNone = kReason;
  return {};
}

std::string source(const Job& /*job*/) { throw RunError(kReason); }

Team open(const Job& /*job*/, int /*device*/) { throw RunError(kReason); }

}  // namespace thetasweep::backend::cuda
