#include "host/study/converge/work.hpp"

#include "host/engine/plan/ensemble.hpp"
#include "host/support/monitor.hpp"
#include "host/support/stopwatch.hpp"

namespace thetasweep::study {
namespace {

using kernel::Index;

// A run this long hardly feels the start of its threads.
constexpr double kLeastSeconds = 0.002, kAmpleSeconds = 0.02;

engine::Batch batchHere(const engine::Plan& plan) {
  engine::Batch batch = batchOf(plan);
  batch.staysLocal = true;
  return batch;
}

void countWork(const engine::Plan& plan, std::vector<Work>& work, const Monitor& monitor) {
  const Compute& asked = plan.setup->compute;
  const Compute compute = plan.whyOnCpu.empty() ? asked : Compute{"cpu", asked.threads};
  const auto take = [&](const engine::Rows& rows) -> engine::Commit {
    const int first = rows.at.observers;
    for (Index i = 0; i < rows.count; ++i)
      work[rows.first + i].counts = {rows.result(first)[i], rows.result(first + 1)[i], rows.result(first + 2)[i],
                                     rows.result(rows.at.rejected)[i]};
    return [] {};
  };
  engine::Job(std::make_shared<const engine::Executor>(countingProgram(plan), compute, monitor), batchHere(plan),
              monitor)
      .run(take);
}

// All lanes of all threads run copies of the trajectory. It is the best of three runs.
double secondsOf(const engine::Plan& plan, Index trajectory, double enough, const Monitor& monitor) {
  engine::Batch batch = batchHere(plan);
  for (int input = 0; input < std::ssize(batch.inputs); ++input)
    batch.inputs[input] = {plan.space.valueOf(input, trajectory), -1};
  batch.axes.clear();
  batch.deviceAxes.clear();
  batch.shape.period = 1;
  batch.shape.regroups = batch.shape.wantsRows = false;
  const auto executor = executorOf(plan, monitor);
  batch.shape.items = Index{1} << 22;
  engine::Job job(executor, std::move(batch), monitor);
  const auto timeOf = [&](Index copies) {
    const Stopwatch stopwatch;
    job.run([](const engine::Rows& /*rows*/) -> engine::Commit { return [] {}; }, {.end = copies});
    return stopwatch.seconds();
  };
  Index copies = job.itemsToFill();
  double best = timeOf(copies);
  while (best < enough && copies <= Index{1} << 20) best = timeOf(copies *= best < enough / 3 ? 4 : 2);
  for (int again = 0; again < 2 && best < 0.2; ++again) best = std::min(best, timeOf(copies));
  return best / static_cast<double>(copies);
}

}  // namespace

program::Program countingProgram(const engine::Plan& plan) {
  program::Program program = program::trajectories(plan.problem, plan.method, plan.variant().stepping,
                                                   {program::workObserver()}, {}, plan.setup->single);
  program.traits.servesSmallJob = true;
  return program;
}

std::vector<Work> workOf(const Model& model, Options options, double seconds, const Monitor& monitor) {
  options.exact.clear();
  const engine::Plan plan(
      std::make_shared<const engine::Setup>(model, options, Monitor{}, engine::Wants{engine::ErrorsAs::observerIfAsked},
                                            engine::Serves::manyCalls),
      options, {});
  std::vector<Work> work(plan.space.size);
  countWork(plan, work, monitor);
  const double enough = std::clamp(seconds / 5 / static_cast<double>(work.size()), kLeastSeconds, kAmpleSeconds);
  for (Index trajectory = 0; trajectory < plan.space.size; ++trajectory) {
    const Monitor ofRow{.progress = standingAt(monitor, trajectory, plan.space.size), .waiting = monitor.waiting};
    work[trajectory].seconds = secondsOf(plan, trajectory, enough, ofRow);
  }
  return work;
}

}  // namespace thetasweep::study
