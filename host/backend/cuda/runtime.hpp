// What the plug-in gives the library: all that needs libcudart or NVRTC.
#pragma once

#include "host/backend/backend.hpp"
#include "host/backend/cache.hpp"

namespace thetasweep::backend::cuda {

constexpr int kBlockSize = 128;

// cached(), which the plug-in cannot link to, with its monitor.
using Cache = std::function<std::string(const std::string&, std::string_view, const std::function<std::string()>&,
                                        const IsUsable&)>;

class Runtime {
 public:
  virtual ~Runtime() = default;
  // Empty, with the reason in `whyNone`, if there is no driver or no device.
  virtual std::vector<DeviceInfo> devices(Absence& whyNone) const = 0;
  virtual std::unique_ptr<Module> load(const std::string& source, const program::Traits& traits, int device,
                                       int hostThreads, const Cache& cache) const = 0;

  // These take columns that are on a GPU, and come after the work on their streams.
  virtual void waitFor(const Column& column) const = 0;
  virtual Survey survey(const Column& column) const = 0;
  virtual std::vector<double> download(const Column& column, Index first, Index count) const = 0;
  virtual DeviceArray allocate(int device, Column::Type type, Index size) const = 0;
};

// The plug-in's entry point.
using OpenRuntime = const Runtime* (*)();

}  // namespace thetasweep::backend::cuda
