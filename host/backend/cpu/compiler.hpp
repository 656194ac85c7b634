// Kernels for this machine, compiled by its C++ compiler and loaded into the process.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "host/support/file.hpp"
#include "kernels/launch.hpp"

namespace thetasweep::backend::cpu {

struct InstructionSet {
  std::string name;
  int vectorBytes;

  std::vector<std::string> flags;
};

// The machine's widest, or the narrower one that THETASWEEP_SIMD names.
InstructionSet instructionSet();
// Whether glibc has vector versions of all the functions that models use.
bool hasVectorMaths();
// A line of the first processor in /proc/cpuinfo.
std::string processorField(std::string_view name);

class LoadedKernel {
 public:
  // Throws RunError, which says what to install if there is no compiler.
  explicit LoadedKernel(const std::string& source);

  void operator()(const kernel::Launch& launch) const { entry_(launch); }

 private:
  bool load(const std::string& binary, const std::filesystem::path& stored = {});

  std::optional<File> file_;  // its name identifies the library for as long as that is loaded
  std::unique_ptr<void, int (*)(void*)> library_;
  void (*entry_)(const kernel::Launch&) = nullptr;
};

// A kernel that this process has used lately is still loaded. `identity` must hold all that its source depends on.
std::shared_ptr<const LoadedKernel> loadKernel(const std::string& identity, const std::function<std::string()>& source);

}  // namespace thetasweep::backend::cpu
