// The devices of this machine, and the choice among them.
#pragma once

#include <atomic>
#include <mutex>
#include <thetasweep/system.hpp>

#include "host/backend/backend.hpp"

namespace thetasweep::backend {

// The CPU first. Without any GPU, `whyNoGpu` gets the reason.
std::vector<DeviceInfo> listDevices(std::string& whyNoGpu);

// Throws InputError for a malformed choice.
void validate(const Compute& compute);

// The source that the chosen device would compile.
std::string fullSource(const program::Program& program, const Compute& compute);

// This process's share of a machine that runs several.
struct Share {
  int index = 0, count = 1;
};

// The one GPU that `compute` leads to, or -1. Where it leaves the choice open, that is the preferred one, if that is
// not -1. Throws as LocalDevices does.
int oneGpuFor(const Compute& compute, Share share, int preferred);

// A Program on the devices that `compute` asks for. With `auto`, the CPU stands in for a GPU that fails.
class LocalDevices {
 public:
  // The program must outlive this. Throws InputError, or RunError if the devices are not there.
  LocalDevices(const program::Program& program, Compute compute, Share share, const Monitor& monitor);

  // Safe on many threads at once.
  std::vector<Workers> open(const Batch& batch, const Monitor& monitor) const;

  // From now on, the CPU stands in.
  void giveUpGpus() const { gaveUp_ = true; }
  bool hasGivenUpGpus() const { return gaveUp_; }
  // Whether `auto` met a GPU, or what may be one, that does not work.
  bool metAFault() const { return metAFault_ || gaveUp_; }

  // Of the host, that this process may keep busy.
  int threads() const;

 private:
  const Module& cpu(const Monitor& monitor) const;

  const program::Program& program_;
  Compute compute_;
  Share share_;
  mutable std::atomic<bool> gaveUp_ = false, metAFault_ = false;
  std::vector<std::unique_ptr<Module>> gpus_;
  mutable std::mutex cpuMutex_;
  mutable std::unique_ptr<Module> cpu_;  // loaded when it is first needed
};

}  // namespace thetasweep::backend
