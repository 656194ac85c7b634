#include <deque>
#include <future>
#include <thetasweep/solver.hpp>

#include "host/engine/axes/changes.hpp"
#include "host/engine/axes/variation.hpp"
#include "host/engine/options/options.hpp"
#include "host/engine/plan/ensemble.hpp"
#include "host/study/size_sweep.hpp"
#include "host/study/vjp.hpp"
#include "host/support/fail.hpp"

namespace thetasweep {

struct Solver::Open {
  struct Setups {
    study::SharedSetup ofSweep, ofSolve;
  };

  using Entry = std::pair<readers::Variation, Setups>;

  struct VjpKey {
    readers::Variation variation;
    std::vector<std::string> weighted, gradient;
    std::string mode;

    bool operator==(const VjpKey&) const = default;
  };

  // Without data, a gradient is for vjp() alone.
  Open(const Model& given, const Options& chosen) : model(given), options(chosen), withGradient(chosen) {
    if (options.data) return;
    options.gradient.clear();
    options.gradientMode.clear();
  }

  readers::Variation variationOf(const Options& call) const {
    readers::Variation variation = engine::variationFor(call, *readers::documentOf(model));
    if (!variation.sizes.empty()) variation.freed = namesChangedBy(call);
    return variation;
  }

  study::SharedSetup setupOfVjp(const Options& call, const Table& weights) const {
    VjpKey key{variationOf(call), {}, call.gradient, call.gradientMode};
    for (const Column& column : weights.columns) key.weighted.push_back(column.name);
    if (key.weighted.empty()) badInput("vjp needs the weights of at least one state or aux");
    const std::lock_guard lock(mutex);
    const auto known = std::ranges::find(ofVjp, key, &decltype(ofVjp)::value_type::first);
    if (known != ofVjp.end()) return known->second;
    const auto setup = std::make_shared<const engine::Setup>(
        model, call, Monitor{}, engine::Wants{engine::ErrorsAs::observerIfAsked, key.weighted},
        engine::Serves::manyCalls);
    return ofVjp.emplace_back(key, setup).second;
  }

  // Each way of reading the model has its own.
  const Setups& setupsFor(const Options& call, const Monitor& monitor) const {
    using engine::Setup, engine::Wants, engine::ErrorsAs, engine::Serves;
    const readers::Variation variation = variationOf(call);
    const std::lock_guard lock(mutex);
    const auto known = std::ranges::find(setups, variation, &Entry::first);
    if (known != setups.end()) return known->second;
    const auto ofSweep =
        std::make_shared<const Setup>(model, call, monitor, Wants{ErrorsAs::observer}, Serves::manyCalls);
    const auto ofSolve =
        ofSweep->observed.exacts.empty()
            ? ofSweep
            : std::make_shared<const Setup>(model, call, Monitor{}, Wants{ErrorsAs::aux}, Serves::manyCalls);
    return setups.emplace_back(variation, Setups{ofSweep, ofSolve}).second;
  }

  // At another size, any of them may be a constant.
  static std::vector<std::string> namesChangedBy(const Options& call) {
    std::vector<std::string> names;
    for (const auto& given : call.set) names.push_back(given.first);
    for (const Axis& axis : call.axes) {
      names.push_back(axis.name);
      for (const Column& column : axis.columns) names.push_back(column.name);
    }
    return names;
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
  Options options, withGradient;
  mutable std::mutex mutex;
  mutable std::deque<Entry> setups;
  mutable std::deque<std::pair<VjpKey, study::SharedSetup>> ofVjp;
};

Solver::Solver(const Model& model, const Options& options, const Monitor& monitor)
    : open_(std::make_shared<const Open>(model, options)) {
  const Options first = engine::optionsBySize(open_->options, *readers::documentOf(model)).options.front();
  const Open::Setups& setups = open_->setupsFor(first, monitor);
  // What a plan warns of, each call says again.
  const engine::Plan plan(setups.ofSweep, first, {});
  std::future<void> meanwhile;
  if (setups.ofSweep->observed.features == 0 && plan.space.size == 1) {
    meanwhile = std::async(std::launch::async, [&] { executorOf(study::planOfSolve(setups.ofSolve, first, {}), {}); });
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
  return study::sweepEachSize(open_->model, open_->callWith(changes), output, monitor,
                              [&](const Options& call, const Output& own, const Monitor& watching) {
                                return study::sweep(open_->setupsFor(call, {}).ofSweep, call, open_->checksOf(changes),
                                                    own, watching);
                              });
}

Table Solver::vjp(const Table& weights, const Options& changes, const Output& output, const Monitor& monitor) const {
  const Options call = study::optionsOfVjp(open_->withGradient, changes, *readers::documentOf(open_->model));
  return study::vjp(open_->setupOfVjp(call, weights), weights, call, open_->checksOf(changes), output, monitor);
}

}  // namespace thetasweep
