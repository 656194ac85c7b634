// A kernel in this process, and the choice between one that compiles fast and one that runs fast.
#pragma once

#include <atomic>
#include <memory>
#include <thetasweep/output.hpp>

#include "host/backend/cache.hpp"
#include "host/backend/cpu/compiler.hpp"
#include "host/program/program.hpp"
#include "host/support/file.hpp"
#include "kernels/launch.hpp"

namespace thetasweep::backend::cpu {

class LoadedKernel {
 public:
  explicit LoadedKernel(const Compilation& compilation);  // for make() and find()

  // From the cache, or else compiled. Throws RunError.
  static std::shared_ptr<const LoadedKernel> make(const Compilation& compilation, const Monitor& monitor);
  // From the cache, or else null.
  static std::shared_ptr<const LoadedKernel> find(const Compilation& compilation);

  void operator()(const kernel::Launch& launch) const;
  // Of a quick kernel, in this process and those before it.
  double secondsRun() const { return secondsRun_; }

 private:
  bool load(const std::string& binary, const std::filesystem::path& stored = {});

  std::optional<File> file_;  // its name identifies the library for as long as that is loaded
  std::shared_ptr<void> library_;
  void (*entry_)(const kernel::Launch&) = nullptr;
  mutable std::atomic<double> secondsRun_ = 0;
  std::optional<SharedCount> ticksRun_;
};

std::string sourceOf(const program::Program& program, Effort effort);

// Its Real is at most as wide as the traits say. A kernel that this process has used lately is still loaded.
std::shared_ptr<const LoadedKernel> loadKernel(const program::Program& program, const Monitor& monitor);

}  // namespace thetasweep::backend::cpu
