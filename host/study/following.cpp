#include "host/study/following.hpp"

#include <algorithm>

#include "host/engine/plan/ensemble.hpp"
#include "host/engine/plan/job_size.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"
#include "kernels/status.hpp"

namespace thetasweep::study {
namespace {

using kernel::Index;

std::size_t dimensionToFollow(const engine::Plan& plan, const std::string& name) {
  const engine::Space& space = plan.space;
  const readers::Document& document = *plan.setup->document;
  const auto isNamed = [&](const engine::AxisColumn& column) {
    return document.keyOf(column.name) == document.keyOf(replaceAll(name, "-", "_"));
  };
  const auto found = std::ranges::find_if(space.columns, isNamed);
  std::vector<std::string> names;
  for (const engine::AxisColumn& column : space.columns) names.push_back(column.name);
  if (found == space.columns.end())
    badInput("--follow: there is no axis {}; {}", quote(name),
             names.empty() ? "add --vary" : "this sweep has " + inBrief(names));
  if (found->isSize) badInput("--follow {}: each size has other states; follow a parameter", printable(name));
  if (found->values.isRandom() || found->input == kernel::kPath)
    badInput("--follow {}: random points have no order; give a list or a range", printable(name));
  for (const engine::AxisColumn& column : space.columns) {
    if (column.dimension == found->dimension && space.isStart(column.input))
      badInput("--follow {} gives the start values itself, so they cannot vary along it, as {} does", printable(name),
               printable(column.name));
  }
  return found->dimension;
}

// A trajectory hands on its states, and nothing else.
void refuseWhatIsNotCarried(const engine::Plan& plan, const Options& options) {
  const Side follow{true, "--follow"};
  const problem::Problem& own = plan.setup->document->problem;
  refuse(follow, {own.hasDelays(), "delays"},
         "a trajectory cannot take over another's history; let the parameter change slowly with t");
  refuse(follow, {!options.sensitivity.empty() || !options.gradient.empty(), "--sensitivity or --gradient"},
         "the derivatives would leave out the earlier trajectories");
  refuse(follow, {!plan.space.listed.empty(), "a list of methods"}, "each is a job of its own; make a run for each");
  for (int i = 0; i < std::ssize(own.parameters); ++i) {
    if (own.isSetByEvent(i) && !own.parameters[i].name.empty())
      badInput("--follow carries only states, and an event changes the parameter {}; make it a state whose rate is 0",
               quote(own.parameters[i].name));
  }
  if (plan.space.size > limits::kCarriedValues / own.ownStates())
    badInput("--follow keeps the start of every trajectory, and is limited to {}; take fewer points",
             counted(limits::kCarriedValues, "value"));
}

}  // namespace

void followAxis(engine::Plan& plan, const Options& options, const Monitor& monitor) {
  engine::Space& space = plan.space;
  const engine::Dimension along = space.dimensions[dimensionToFollow(plan, options.follow)];
  refuseWhatIsNotCarried(plan, options);
  const int states = plan.problem.ownStates();
  Matrix starts(states, Numbers(space.size));
  for (int state = 0; state < states; ++state) {
    for (Index i = 0; i < space.size; ++i) starts[state][i] = space.valueOf(space.startInput(state), i);
  }

  std::vector<Index> abreast(space.size / along.size);
  for (Index i = 0; i < std::ssize(abreast); ++i)
    abreast[i] = i / along.stride * along.stride * along.size + i % along.stride;
  engine::Plan step = plan;
  if (const std::string_view reason = engine::whyAutoTakesCpu(options.compute, std::ssize(abreast), INFINITY);
      !reason.empty())
    step.keepOnCpu(reason);
  step.isSmallJob = plan.isSmallJob && along.size < 100;
  std::vector<char> hasFailed(space.size);
  for (Index point = 0; point + 1 < along.size; ++point) {
    step.space.select(space, abreast);
    for (int state = 0; state < states; ++state) {
      Numbers own(abreast.size());
      std::ranges::transform(abreast, own.begin(), [&](Index trajectory) { return starts[state][trajectory]; });
      step.space.setEach(space.startInput(state), std::move(own));
    }
    reportProgress(monitor, point, along.size);
    const Monitor ofPoint{.progress = standingAt(monitor, point, along.size), .waiting = monitor.waiting};
    forEachTrajectory(step, ofPoint, [&](const engine::Rows& rows, Index i) {
      const Index next = abreast[rows.first + i] + along.stride;
      hasFailed[next] = kernel::isFailure(rows.result(rows.at.status)[i]) ? 1 : 0;
      for (int state = 0; state < states && hasFailed[next] == 0; ++state)
        starts[state][next] = rows.result(rows.at.states + state)[i];
    });
    for (Index& trajectory : abreast) trajectory += along.stride;
  }

  if (const auto failures = std::ranges::count(hasFailed, 1); failures > 0)
    warn(monitor, fmt::format("--follow: {} failed, and the next of each begins again from the start values",
                              counted(failures, "trajectory")));
  for (int state = 0; state < states; ++state) space.setEach(space.startInput(state), std::move(starts[state]));
  plan.follows = true;
}

}  // namespace thetasweep::study
