// What stays the same from run to run of a model: its problem, method and observers, and the kernels made of them.
#pragma once

#include <map>
#include <tuple>

#include "host/engine/run/executor.hpp"
#include "host/engine/setup/observers.hpp"
#include "host/passes/noise.hpp"
#include "host/program/generate.hpp"

namespace thetasweep::engine {

// Of states. Such a model gets a matrix only where one is asked for.
constexpr std::size_t kLargeModel = 256;

// What the values of a run decide about its kernel.
struct Variant {
  program::Stepping stepping;
  kernel::SaveMode saves;
  bool thetaIsZero;  // so the kernel needs no matrix
  bool staysOnCpu;   // where `auto` might have taken a GPU
  bool isSmallJob;
  int gpu = -1;  // the one that has the columns which stay on a GPU

  bool operator<(const Variant& other) const {
    return std::tie(stepping, saves, thetaIsZero, staysOnCpu, isSmallJob, gpu) <
           std::tie(other.stepping, other.saves, other.thetaIsZero, other.staysOnCpu, other.isSmallJob, other.gpu);
  }
};

enum class Serves { oneStudy, manyCalls };

// Safe on many threads at once.
class Setup {
 public:
  // Reads the options that choose the kernel. Throws InputError. Warnings go to the monitor.
  Setup(const Model& model, const Options& options, const Monitor& monitor, const Wants& wants = {},
        Serves use = Serves::oneStudy);

  program::Program programOf(const Variant& variant) const;
  // Each is made once.
  std::shared_ptr<const Executor> executorOf(const Variant& variant, const Monitor& monitor) const;

  const Model source;
  const std::shared_ptr<const readers::Document> document;
  const Compute compute;
  const bool single;
  const Serves serves;
  struct ChosenMethod {
    methods::Method method;
    std::string origin;                // why this one, if no flag named it
    std::string adviceOnFailure = {};  // with a leading semicolon
  };
  const ChosenMethod chosen;
  const int order;  // of the method
  const Observed observed;
  const std::optional<Index> matrixEntries;  // 0 for an explicit method, and nothing beyond the limit
  const program::Row row;
  const problem::Evaluator rates;
  const problem::NoiseForm noise;

 private:
  struct Slot {
    std::mutex mutex;
    std::shared_ptr<const Executor> executor;
  };

  mutable std::mutex mutex_;
  mutable std::map<Variant, Slot> executors_;
};

}  // namespace thetasweep::engine
