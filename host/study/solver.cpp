#include <future>
#include <thetasweep/solver.hpp>

#include "host/engine/axes/changes.hpp"
#include "host/engine/axes/variation.hpp"
#include "host/engine/options/options.hpp"
#include "host/engine/plan/ensemble.hpp"
#include "host/study/trajectories.hpp"

namespace thetasweep {

struct Solver::Open {
  struct Setups {
    study::SharedSetup ofSweep, ofSolve;
  };

  Open(const Model& given, const Options& chosen) : model(given), options(chosen) {}

  // Each set of changed constants has its own.
  const Setups& setupsFor(const Options& call, const Monitor& monitor) const {
    using engine::Setup, engine::ErrorsAs, engine::Serves;
    const std::vector<std::string> constants = engine::constantsChangedBy(call, *readers::documentOf(model));
    const std::lock_guard lock(mutex);
    if (const auto known = setups.find(constants); known != setups.end()) return known->second;
    const auto ofSweep = std::make_shared<const Setup>(model, call, monitor, ErrorsAs::observer, Serves::manyCalls);
    const auto ofSolve = ofSweep->observed.exacts.empty()
                             ? ofSweep
                             : std::make_shared<const Setup>(model, call, Monitor{}, ErrorsAs::aux, Serves::manyCalls);
    return setups[constants] = {ofSweep, ofSolve};
  }

  Options callWith(const Options& changes) const {
    return engine::withChanges(options, changes, *readers::documentOf(model));
  }

  // Calls must be quick, so hazards are looked for at the start, and again only at new fixed steps.
  study::Checks checksOf(const Options& changes) const {
    const bool asked = changes.check.value_or(options.check.value_or(false));
    return {asked, asked || !engine::flagsGiven(changes, hasTrait(engine::kFixedSteps)).empty()};
  }

  Model model;
  Options options;
  mutable std::mutex mutex;
  mutable std::map<std::vector<std::string>, Setups> setups;
};

Solver::Solver(const Model& model, const Options& options, const Monitor& monitor)
    : open_(std::make_shared<const Open>(model, options)) {
  const Open::Setups& setups = open_->setupsFor(options, monitor);
  // What a plan warns of, each call says again.
  const engine::Plan plan(setups.ofSweep, options, {});
  std::future<void> meanwhile;
  if (setups.ofSweep->observed.features == 0 && plan.space.size == 1) {
    meanwhile =
        std::async(std::launch::async, [&] { executorOf(study::planOfSolve(setups.ofSolve, options, {}), {}); });
  }
  executorOf(plan, monitor);
  if (meanwhile.valid()) meanwhile.get();
  study::Checks{.repeats = false}.run(plan, study::samplesOf(plan.space, 0, plan.space.size), {}, monitor);
}

Table Solver::solve(const Options& changes, const Output& output, const Monitor& monitor) const {
  const Options call = open_->callWith(changes);
  return study::solve(open_->setupsFor(call, {}).ofSolve, call, open_->checksOf(changes), output, monitor);
}

Table Solver::sweep(const Options& changes, const Output& output, const Monitor& monitor) const {
  const Options call = open_->callWith(changes);
  return study::sweep(open_->setupsFor(call, {}).ofSweep, call, open_->checksOf(changes), output, monitor);
}

}  // namespace thetasweep
