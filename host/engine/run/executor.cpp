#include "host/engine/run/executor.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "host/backend/cuda/cuda.hpp"
#include "host/backend/mpi/cluster.hpp"
#include "host/engine/run/tally.hpp"
#include "host/support/monitor.hpp"
#include "host/support/stopwatch.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {
namespace {

// A job that takes longer than this hardly feels the start of some threads.
constexpr double kBriefSeconds = 0.002;
// About as long, in Traits::workPerStep.
constexpr Index kBriefWork = 8'000'000;

}  // namespace

Executor::Executor(program::Program program, const Compute& compute, const Monitor& monitor)
    : program_(std::move(program)), compute_(compute) {
  const Stopwatch stopwatch;
  devices_.emplace(program_, compute, backend::mpi::localShare(), monitor);
  compileSeconds_ = stopwatch.seconds();
}

Job::Job(std::shared_ptr<const Executor> executor, Batch batch, const Monitor& monitor)
    : executor_(std::move(executor)), batch_(std::move(batch)), monitor_(monitor) {
  const std::vector<double>& loopTables = executor_->program_.loopTables;
  batch_.shape.ensemble.loopOffset = std::ssize(batch_.data);
  batch_.data.insert(batch_.data.end(), loopTables.begin(), loopTables.end());
  open();
}

void Job::open() {
  workers_.clear();
  workers_ = executor_->devices_->open(batch_, monitor_);
  if (batch_.staysLocal) return;
  Compute compute = executor_->compute_;
  if (executor_->devices_->hasGivenUpGpus()) compute.device = "cpu";
  for (backend::Workers& device : backend::mpi::openOtherRanks(executor_->program_, batch_, compute, monitor_))
    workers_.push_back(std::move(device));
  warnOfMixedRanks();
}

void Job::warnOfMixedRanks() const {
  std::vector<int> onCpu;
  for (const backend::Workers& device : workers_) {
    if (device.kind == backend::DeviceKind::cpu) onCpu.push_back(device.rank);
  }
  if (onCpu.empty() || onCpu.size() == workers_.size() || executor_->warnedOfRanks_.exchange(true)) return;
  warn(monitor_,
       fmt::format("rank {}{} no GPU and will use the CPU, so the last bits of a row may depend on which rank takes "
                   "it; --device cuda refuses such ranks",
                   onCpu[0], onCpu.size() == 1 ? " has" : fmt::format(" and {} more have", onCpu.size() - 1)));
}

bool Job::canFallBack() const {
  const auto isGpu = [](const backend::Workers& device) { return device.kind == backend::DeviceKind::gpu; };
  return executor_->compute_.device == "auto" && batch_.mayFallBack && !hasResults_ &&
         std::any_of(workers_.begin(), workers_.end(), isGpu);
}

std::string Job::devices() const {
  std::vector<std::string> names;
  std::set<int> ranks;
  for (const backend::Workers& workers : workers_) {
    if (workers.rank == 0) names.push_back(workers.description);
    if (workers.rank != 0) ranks.insert(workers.rank);
  }
  const bool explains = !batch_.whyOnCpu.empty() && monitor_.note && backend::cuda::mayHaveGpu();
  return fmt::format("{}{}{}", fmt::join(names, ", "),
                     ranks.empty() ? "" : " and " + counted(std::ssize(ranks), "more MPI rank"),
                     explains ? fmt::format(", as {}", batch_.whyOnCpu) : "");
}

Index Job::itemsToFill() const {
  Index items = 0;
  for (const backend::Workers& device : workers_)
    items += std::max({device.sizes.least, device.sizes.granule, device.sizes.wave}) * std::ssize(device.members);
  return items;
}

Schedule Job::scheduleOf(const Sink& sink, const Part& part) const {
  const auto& windows = batch_.windows;
  const Index firstWindow = part.window.value_or(0);
  const auto digest = [this, &sink, firstWindow](Index first, Index count, const backend::Result& result, Index pass) {
    const auto& windows = batch_.windows;
    const Index window = firstWindow + pass;
    return sink({first, count, executor_->program_.traits.row, std::ssize(batch_.axes), result,
                 windows ? (*windows)[window] : nullptr, !windows || window + 1 == windows->count()});
  };
  const auto describeSaves = [this, firstWindow, &part](backend::Chunk& chunk, Index pass) {
    chunk.drain = part.drain;
    if (batch_.windows) {
      chunk.listed = (*batch_.windows)[firstWindow + pass];
      chunk.savedRows = std::ssize(chunk.listed->times);
    } else {
      chunk.savedRows = batch_.shape.savedRows;
      chunk.skippedRows = firstWindow * chunk.savedRows;
    }
  };
  const Index end = part.end.value_or(batch_.shape.items);
  return {part.first,
          end,
          digest,
          describeSaves,
          windows && !part.window ? windows->count() : 1,
          batch_.shape.period,
          part.progressOffset,
          part.progressTotal > 0 ? part.progressTotal : end - part.first,
          executor_->devices_->threads()};
}

// Threads would cost a tiny job ten times its own time, but the caller's thread must stay free to answer an
// interrupt. So that thread tries the job with few steps allowed, and gives it up if a trajectory needs more.
bool Job::tryBriefly(const Schedule& schedule) {
  const program::Traits& traits = executor_->program_.traits;
  const backend::Workers& cpu = workers_.front();
  backend::Chunk chunk{schedule.first, schedule.end - schedule.first};
  if (!executor_->lastJobWasBrief_ || workers_.size() > 1 || cpu.kind != backend::DeviceKind::cpu ||
      traits.workPerStep == 0 || schedule.passes > 1 || chunk.count < 1 || chunk.count > cpu.sizes.capacity) {
    return false;
  }
  const Index allowed = batch_.shape.ensemble.maxSteps;
  chunk.stepLimit = std::min(kBriefWork / traits.workPerStep / ((chunk.count - 1) / cpu.sizes.granule + 1), allowed);
  if (chunk.stepLimit == 0) return false;
  schedule.describeSaves(chunk, 0);
  cpu.members.front()->compute(chunk, {});
  const backend::Result result = cpu.members.front()->fetch({0, chunk.count});
  if (chunk.stepLimit < allowed && Tally(result).counts[kernel::numberOf(Status::maxSteps)] > 0) return false;

  schedule.digest(chunk.first, chunk.count, result, 0)();
  reportProgress(monitor_, schedule.progressOffset + chunk.count, schedule.progressTotal);
  return true;
}

void Job::run(const Sink& sink, const Part& part) {
  const Schedule schedule = scheduleOf(sink, part);
  if (!part.drain && tryBriefly(schedule)) return;
  const Stopwatch stopwatch;
  try {
    transferSeconds_ += engine::run(schedule, workers_, monitor_);
  } catch (const DeviceFailure& failure) {
    if (failure.followsResults || !canFallBack()) throw;
    warn(monitor_, fmt::format("{}; going on with the CPU", failure.what()));
    executor_->devices_->giveUpGpus();
    open();
    return run(sink, part);
  }
  hasResults_ = true;
  executor_->lastJobWasBrief_ = stopwatch.seconds() < kBriefSeconds / 2;
}

}  // namespace thetasweep::engine
