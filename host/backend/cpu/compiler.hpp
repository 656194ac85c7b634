// This machine's processor, and the C++ compiler that makes kernels for it.
#pragma once

#include <string>
#include <vector>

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

// What a kernel is compiled for: to be ready soon, or to run fast. Both give the same bits.
enum class Effort { quick, best };

// One run of the compiler, which makes a shared library.
class Compilation {
 public:
  // Throws RunError, which says what to install if there is no compiler.
  Compilation(std::string source, Effort effort);

  // All that the library depends on.
  const std::string& key() const { return key_; }
  Effort effort() const { return effort_; }
  std::string run() const;

 private:
  std::vector<std::string> command_;
  std::string source_, key_;
  Effort effort_;
};

bool hasCompiler();

// What the environment decides about a Compilation. Asking starts no process.
std::string compilerSettings();

}  // namespace thetasweep::backend::cpu
