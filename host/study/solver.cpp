#include <future>
#include <thetasweep/solver.hpp>

#include "host/engine/changes.hpp"
#include "host/engine/ensemble.hpp"
#include "host/engine/options.hpp"
#include "host/study/trajectories.hpp"

namespace thetasweep {

struct Solver::Open {
  Options options;
  study::SharedSetup ofSweep, ofSolve;

  // Calls must be quick, so hazards are looked for at the start, and again only at new fixed steps.
  study::Checks checksOf(const Options& changes) const {
    const bool asked = changes.check.value_or(options.check.value_or(false));
    return {asked, asked || !engine::flagsGiven(changes, hasTrait(engine::kFixedSteps)).empty()};
  }
};

Solver::Solver(const Model& model, const Options& options, const Monitor& monitor) {
  using engine::Setup, engine::ErrorsAs, engine::Serves;
  const auto ofSweep = std::make_shared<const Setup>(model, options, monitor, ErrorsAs::observer, Serves::manyCalls);
  const auto ofSolve = ofSweep->observed.exacts.empty()
                           ? ofSweep
                           : std::make_shared<const Setup>(model, options, Monitor{}, ErrorsAs::aux, Serves::manyCalls);
  open_ = std::make_shared<const Open>(Open{options, ofSweep, ofSolve});

  // What a plan warns of, each call says again.
  const engine::Plan plan(ofSweep, options, {});
  std::future<void> meanwhile;
  if (options.features.empty() && plan.space.size == 1) {
    meanwhile = std::async(std::launch::async, [&] { executorOf(study::planOfSolve(ofSolve, options, {}), {}); });
  }
  executorOf(plan, monitor);
  if (meanwhile.valid()) meanwhile.get();
  study::Checks{.repeats = false}.run(plan, study::samplesOf(plan.space, 0, plan.space.size), {}, monitor);
}

Table Solver::solve(const Options& changes, const Output& output, const Monitor& monitor) const {
  return study::solve(open_->ofSolve, engine::withChanges(open_->options, changes, *open_->ofSolve->document),
                      open_->checksOf(changes), output, monitor);
}

Table Solver::sweep(const Options& changes, const Output& output, const Monitor& monitor) const {
  return study::sweep(open_->ofSweep, engine::withChanges(open_->options, changes, *open_->ofSweep->document),
                      open_->checksOf(changes), output, monitor);
}

}  // namespace thetasweep
