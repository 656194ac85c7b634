#include "host/backend/cpu/compiler.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstring>
#include <fstream>

#include "host/support/environment.hpp"
#include "host/support/fail.hpp"
#include "host/support/file.hpp"
#include "host/support/installation.hpp"
#include "host/support/process.hpp"
#include "host/support/recent.hpp"
#include "host/support/text.hpp"

#if defined(__GLIBC__)
#include <gnu/libc-version.h>
#endif

namespace thetasweep::backend::cpu {
namespace {

namespace fs = std::filesystem;

struct Compiler {
  enum class Family { gcc, clang, zig };

  std::string program, version;
  Family family;
};

std::optional<Compiler> tryCompiler(std::string program) {
  const bool isZig = fs::path(program).filename() == "zig";
  if (program == "zig") program = inPythonPackages("ziglang/zig").value_or(program);
  const Outcome outcome = runProgram({program, isZig ? "version" : "--version"});
  if (!outcome.succeeded) return std::nullopt;
  const std::string version = outcome.output.substr(0, outcome.output.find('\n'));
  using enum Compiler::Family;
  return Compiler{program, version, isZig ? zig : version.find("clang") != std::string::npos ? clang : gcc};
}

Compiler askForCompiler(const std::optional<std::string>& chosen) {
  for (const std::string& program :
       chosen ? std::vector{*chosen} : std::vector<std::string>{"g++", "c++", "clang++", "zig"}) {
    if (auto compiler = tryCompiler(program)) return std::move(*compiler);
  }
  runFailed(
      "{}, and models are compiled when they run; install g++ (on Debian or Ubuntu: apt install g++), have pip install "
      "thetasweep[compiler], or set THETASWEEP_CXX to a C++20 compiler",
      chosen ? fmt::format("the C++ compiler {} does not run", quote(*chosen))
             : "there is no C++ compiler on the PATH");
}

// All that decides which compiler runs.
std::string compilerChoice() {
  std::string choice;
  for (const char* name : {"THETASWEEP_CXX", "PATH", "THETASWEEP_PACKAGES"})
    choice += environment(name).value_or("") + '\n';
  return choice;
}

Compiler findCompiler() {
  static Recent<Compiler> found(4);
  return *found.get(compilerChoice(),
                    [] { return std::make_shared<const Compiler>(askForCompiler(environment("THETASWEEP_CXX"))); });
}

std::vector<std::string> gccFlags(Effort effort) {
  if (effort == Effort::quick) {
    return {"-fno-inline-functions-called-once",
            "-fno-tree-pta",
            "-fno-ipa-modref",
            "-fno-tree-dse",
            "-fno-dse",
            "-fno-tree-loop-optimize",
            "-fno-move-loop-invariants"};
  }
  std::vector<std::string> flags;
  // GCC gives up inlining, and breaking structs into registers, at sizes that a few vectors reach.
  for (const char* limit :
       {"early-inlining-insns", "max-inline-insns-single", "large-function-insns", "large-stack-frame"}) {
    flags.push_back(fmt::format("--param={}=10000000", limit));
  }
  flags.emplace_back("-fno-ipa-sra");  // the copies of lambdas that it makes escape `flatten`
  // Scheduling before registers are allocated keeps a step's stages from spilling.
  flags.insert(flags.end(), {"--param=sra-max-scalarization-size-Ospeed=2048", "-fschedule-insns", "-fsched-pressure",
                             "-fno-schedule-insns2"});
  return flags;
}

std::vector<std::string> commandOf(const Compiler& compiler, Effort effort) {
  std::vector<std::string> command{compiler.program};
  const bool isZig = compiler.family == Compiler::Family::zig;
  // `zig c++` would first build libc++, for minutes, and `zig cc` would link maths functions of its own.
  if (isZig) command.insert(command.end(), {"cc", "-nostdlib", "-g0", "-fno-sanitize=undefined"});
  // No contraction: the source says where to fuse, so every lane and every copy of a step rounds alike.
  command.insert(command.end(), {"-std=c++20", effort == Effort::quick ? "-O1" : "-O2", "-ffp-contract=off",
                                 "-fno-math-errno", "-fno-trapping-math", "-fno-exceptions", "-fno-stack-protector",
                                 "-fvisibility=hidden", "-fno-plt", "-fPIC", "-shared", "-pipe", "-w"});
  if (compiler.family == Compiler::Family::gcc) std::ranges::move(gccFlags(effort), std::back_inserter(command));
  // Clang's `flatten` goes one call deep, which would leave a step's stages as calls.
  if (compiler.family != Compiler::Family::gcc && effort == Effort::best)
    command.insert(command.end(), {"-mllvm", "-inline-threshold=2000"});
  for (std::string flag : instructionSet().flags) {
    // Zig spells x86-64-v3 as x86_64_v3.
    if (isZig && flag.starts_with("-march=")) std::replace(flag.begin() + 1, flag.end(), '-', '_');
    command.push_back(std::move(flag));
  }
  return command;
}

class TemporaryDirectory {
 public:
  TemporaryDirectory() {
    for (const std::string& parent :
         {environment("TMPDIR").value_or("/tmp"), std::string("/tmp"), std::string("/dev/shm")}) {
      std::string name = parent + "/thetasweep-XXXXXX";
      if (::mkdtemp(name.data()) != nullptr) path = name;
      if (!path.empty()) return;
    }
    runFailed("cannot make a directory to compile in: {}; set TMPDIR to a writable one", std::strerror(errno));
  }
  TemporaryDirectory(const TemporaryDirectory&) = delete;
  TemporaryDirectory& operator=(const TemporaryDirectory&) = delete;
  ~TemporaryDirectory() {
    std::error_code ignored;
    fs::remove_all(path, ignored);
  }

  fs::path path;
};

std::string compile(std::vector<std::string> command, const std::string& source) {
  const TemporaryDirectory directory;
  const fs::path input = directory.path / "kernel.cpp";
  const fs::path output = directory.path / "kernel.so";
  File(input, O_WRONLY | O_CREAT).write(source);
  command.insert(command.end(), {input.string(), "-o", output.string()});
  if (std::ranges::count(command, "-nostdlib") == 0) command.emplace_back("-lm");
  // Zig would keep a copy of every kernel in the home directory, and fail where that is read-only.
  const std::string zigCache = (directory.path / "cache").string();
  const Outcome outcome = runProgram(command, {"ZIG_GLOBAL_CACHE_DIR=" + zigCache, "ZIG_LOCAL_CACHE_DIR=" + zigCache});
  auto binary = readIfPresent(output);
  if (!outcome.succeeded || !binary) {
    runFailed("{} could not compile the kernel (it needs g++ 11 or clang 14, or newer):\n{}", command[0],
              outcome.output);
  }
  return std::move(*binary);
}

}  // namespace

std::string processorField(std::string_view name) {
  std::ifstream file("/proc/cpuinfo");
  for (std::string line; std::getline(file, line) && !line.empty();) {
    const std::size_t colon = line.find(':');
    if (colon != std::string::npos && trim(line.substr(0, colon)) == name)
      return std::string(trim(line.substr(colon + 1)));
  }
  return "";
}

InstructionSet instructionSet() {
  const std::string wanted = lower(environment("THETASWEEP_SIMD").value_or(""));
#if defined(__x86_64__)
  const std::vector<std::tuple<std::string, bool, InstructionSet>> sets{
      {"avx512", __builtin_cpu_supports("avx512dq") != 0, {"AVX-512", 64, {"-march=x86-64-v4"}}},
      {"avx2", __builtin_cpu_supports("avx2") != 0, {"AVX2", 32, {"-march=x86-64-v3"}}},
      {"sse2", true, {"SSE2", 16, {"-march=x86-64"}}}};
  for (auto [name, supported, set] : sets) {
    if (!supported || (!wanted.empty() && wanted != name)) continue;
    if (wanted.empty()) set.flags = {"-march=native"};
    if (set.vectorBytes == 64) set.flags.emplace_back("-mprefer-vector-width=512");
    return set;
  }
#elif defined(__aarch64__)
  if (wanted.empty() || wanted == "neon") return {"NEON", 16, {}};  // which every such processor has
#else
  if (wanted.empty()) return {"128-bit vectors", 16, {"-mcpu=native"}};
#endif
  badInput(
      "THETASWEEP_SIMD={} is not an instruction set of this processor; use avx512, avx2, sse2 or neon, or unset it",
      quote(wanted));
}

bool hasVectorMaths() {
#if defined(__x86_64__) && defined(__GLIBC__)
  // It is opened here, as a compiler with an older C library of its own, such as conda's, does not link kernels to it.
  static const bool kIsThere =
      strverscmp(gnu_get_libc_version(), "2.35") >= 0 && dlopen("libmvec.so.1", RTLD_NOW | RTLD_GLOBAL) != nullptr;
  return kIsThere;
#else
  return false;
#endif
}

Compilation::Compilation(std::string source, Effort effort) : source_(std::move(source)), effort_(effort) {
  const Compiler compiler = findCompiler();
  command_ = commandOf(compiler, effort);
  for (const std::string_view flag : split(THETASWEEP_KERNEL_FLAGS, ' ')) {
    if (!flag.empty()) command_.emplace_back(flag);
  }
  key_ = fmt::format("{}\n{}\n{}\n{}\n{}", fmt::join(command_, " "), compiler.version, processorField("model name"),
                     processorField("flags") + processorField("Features"), source_);
}

std::string Compilation::run() const { return compile(command_, source_); }

bool hasCompiler() {
  try {
    findCompiler();
    return true;
  } catch (const RunError&) {
    return false;
  }
}

std::string compilerSettings() {
  return fmt::format("{}\n{}", compilerChoice(), fmt::join(instructionSet().flags, " "));
}

}  // namespace thetasweep::backend::cpu
