#include "host/backend/cpu/loaded_kernel.hpp"

#include <dlfcn.h>

#include <cmath>

#include "host/backend/cache.hpp"
#include "host/backend/kernel_source.hpp"
#include "host/support/environment.hpp"
#include "host/support/fail.hpp"
#include "host/support/hash.hpp"
#include "host/support/recent.hpp"
#include "host/support/stopwatch.hpp"
#include "host/support/text.hpp"

namespace thetasweep::backend::cpu {
namespace {

// Each holds a file descriptor.
constexpr std::size_t kKeptKernels = 32;
// A quick kernel that has run for so long has cost about what compiling the best one does.
constexpr double kQuickSeconds = 3;
constexpr double kTickSeconds = 0.025;

std::string macrosFor(const program::Traits& traits, Effort effort) {
  const bool quick = effort == Effort::quick;
  std::string registers = "0";
  for (int i = 1; i < traits.registers && !quick; ++i) registers += fmt::format(", {}", i);
  return fmt::format("#define TS_SIMD {:d}\n#define TS_REGISTERS {}\n#define TS_LIBMVEC {:d}\n#define TS_QUICK {:d}\n",
                     !traits.scalar, registers, hasVectorMaths(), quick);
}

std::optional<Effort> askedEffort() {
  const std::string asked = lower(environment("THETASWEEP_COMPILE").value_or("auto"));
  if (asked == "auto") return std::nullopt;
  if (asked != "quick" && asked != "best")
    badInput("THETASWEEP_COMPILE={} is not known; use auto, quick or best, or unset it", quote(asked));
  return asked == "quick" ? Effort::quick : Effort::best;
}

}  // namespace

LoadedKernel::LoadedKernel(const Compilation& compilation) {
  if (compilation.effort() == Effort::quick)
    secondsRun_ = kTickSeconds * static_cast<double>(ticksRun_.emplace(compilation.key()).read());
}

std::shared_ptr<const LoadedKernel> LoadedKernel::make(const Compilation& compilation, const Monitor& monitor) {
  auto kernel = std::make_shared<LoadedKernel>(compilation);
  const std::string binary = cached(
      compilation.key(), ".so", [&] { return compilation.run(); }, std::bind_front(&LoadedKernel::load, kernel),
      monitor);
  if (kernel->entry_ != nullptr || kernel->load(binary)) return kernel;
  const char* reason = dlerror();
  runFailed("cannot load the compiled kernel: {}", reason != nullptr ? reason : "it has no entry point");
}

std::shared_ptr<const LoadedKernel> LoadedKernel::find(const Compilation& compilation) {
  auto kernel = std::make_shared<LoadedKernel>(compilation);
  return findCached(compilation.key(), ".so", std::bind_front(&LoadedKernel::load, kernel)) ? kernel : nullptr;
}

void LoadedKernel::operator()(const kernel::Launch& launch) const {
  if (!ticksRun_) return entry_(launch);
  const Stopwatch stopwatch;
  entry_(launch);
  const double seconds = stopwatch.seconds();
  const double before = secondsRun_.fetch_add(seconds);
  const auto ticksIn = [](double time) { return std::lround(time / kTickSeconds); };
  const long ticks = ticksIn(before + seconds) - ticksIn(before);
  if (ticks > 0 && before < kQuickSeconds) ticksRun_->add(ticks);
}

// From memory: what was checked is what runs, and the cache may be on a file system that forbids execution.
bool LoadedKernel::load(const std::string& binary, const std::filesystem::path& stored) {
  // Zig links a kernel to nothing, so it must find the maths functions among the process's global symbols.
  [[maybe_unused]] static void* const kMaths = dlopen("libm.so.6", RTLD_NOW | RTLD_GLOBAL);
  library_.reset();
  std::filesystem::path path = file_.emplace(File::inMemory("the compiled kernel")).path();
  try {
    file_->write(binary);
  } catch (const RunError&) {  // a limit on the size of files holds in memory too
    if (stored.empty()) throw;
    path = stored;
  }
  void* library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) return false;
  library_.reset(library, &dlclose);
  entry_ = reinterpret_cast<decltype(entry_)>(dlsym(library, "thetasweep_kernel"));
  return entry_ != nullptr;
}

std::string sourceOf(const program::Program& program, Effort effort) {
  return selfContainedSource(program, macrosFor(program.traits, effort));
}

std::shared_ptr<const LoadedKernel> loadKernel(const program::Program& program, const Monitor& monitor) {
  static Recent<LoadedKernel> loaded(kKeptKernels);
  const std::string identity =
      fingerprint(fmt::format("{}\n{}\n{}", compilerSettings(), program.traits.single, program.source));
  const auto keyOf = [&](Effort effort) { return identity + macrosFor(program.traits, effort); };
  const auto compilationOf = [&](Effort effort) { return Compilation(sourceOf(program, effort), effort); };
  const auto make = [&](Effort effort) {
    return loaded.get(keyOf(effort), [&] { return LoadedKernel::make(compilationOf(effort), monitor); });
  };

  if (const auto asked = askedEffort()) return make(*asked);
  if (!program.traits.servesSmallJob) return make(Effort::best);
  if (auto best = loaded.find(keyOf(Effort::best))) return best;
  auto quick = loaded.find(keyOf(Effort::quick));
  if (!quick) {
    if (auto stored = LoadedKernel::find(compilationOf(Effort::best)))
      return loaded.get(keyOf(Effort::best), [&] { return stored; });
    quick = make(Effort::quick);
  }
  return quick->secondsRun() < kQuickSeconds ? quick : make(Effort::best);
}

}  // namespace thetasweep::backend::cpu
