// Whether a run takes fixed or adaptive steps, and their sizes or tolerances.
#include <algorithm>

#include "host/engine/options/options.hpp"
#include "host/engine/plan/plan.hpp"
#include "host/engine/setup/clashes.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {
namespace {

using kernel::kAtol, kernel::kDt, kernel::kRtol, kernel::kSteps, kernel::kTEnd, kernel::kTheta;

void setFixedSteps(Plan& plan, const Options& options) {
  Space& space = plan.space;
  if (plan.problem.hasDelays() && !plan.method.can().delaysAtFixedSteps) {
    badInput("{} takes delays only at adaptive steps; give --rtol in place of the step, or use theta or rk4",
             plan.method.name);
  }
  if (plan.setup->observed.needsSwitchesLocated) {
    badInput(
        "{} does not go with fixed steps here, as they do not find the moment at which a switch such as heav or if "
        "changes, or at which a delay brings back an event, and tangents jump there; {}",
        flagOfTangents(options), plan.problem.isDriven() ? "smooth the switch" : "give --rtol in place of the step");
  }
  if (!plan.problem.defaults.hasSpanAndStep && !space.isGiven(kDt) && !space.isGiven(kSteps) && plan.grid.empty())
    badInput("SBML has no step, and {} takes fixed ones; give --dt or --steps, or --rtol", plan.method.name);
  space.setDefault(kDt, plan.problem.defaults.step);
  const bool backwards = space.high(kDt) < 0 && space.high(kTEnd) <= plan.settings.t0;
  if (space.low(kDt) <= 0 && !backwards) {
    badInput("--dt must be positive, but reaches {}; a --t-end before the start runs backwards", space.low(kDt));
  }
  if (space.isGiven(kSteps) && space.low(kSteps) < 1)
    badInput("--steps must be at least 1, but reaches {}", space.low(kSteps));
  if (!plan.grid.empty() && plan.method.steps() > 1) {
    badInput("{} needs equal steps, so it cannot follow --grid; use --dt or --steps, or a one-step method",
             plan.method.name);
  }
  const double steps = mostUniformSteps(plan);
  if (plan.grid.empty() && steps > (options.maxSteps ? 0x1p62 : limits::kDefaultFixedSteps)) {
    badInput(
        "a trajectory would take {:.3g} steps; use a larger step, or set --max-steps above the default limit of {:.0e}",
        steps, limits::kDefaultFixedSteps);
  }
  plan.settings.maxSteps = options.maxSteps.value_or(Index{1} << 62);
}

void setAdaptiveSteps(Plan& plan, const Options& options, const Monitor& monitor) {
  if (!plan.method.can().adaptiveSteps) {
    badInput("{} takes fixed steps; use --dt or --steps, or a one-step method such as auto, tsit5 or rodas5p",
             plan.method.name);
  }
  const problem::Defaults& file = plan.problem.defaults;
  Space& space = plan.space;
  const double smallest = plan.setup->single ? 1e-6 : 1e-14;
  const double steady = plan.setup->observed.steady.value_or(INFINITY);
  space.setDefault(kRtol,
                   std::max(std::min(file.rtol.value_or(plan.setup->single ? 1e-4 : 1e-6), steady / 1000), smallest));
  space.setDefault(
      kAtol, file.atol ? std::min(*file.atol, steady / 1000) : -1e-3 * file.scale);  // negative: that multiple of rtol
  if (std::max(space.high(kRtol), space.high(kAtol)) > steady / 99) {
    warn(monitor, fmt::format("--steady {} may never be met, as the tolerances are not well below it; loosen it, or "
                              "leave out --rtol and --atol",
                              steady));
  }
  if (space.low(kRtol) < 0 || (space.isGiven(kAtol) && space.low(kAtol) < 0))
    badInput("--rtol and --atol cannot be negative");
  if (space.low(kRtol) == 0 && space.low(kAtol) <= 0) badInput("--rtol 0 needs a positive --atol");
  if (space.low(kRtol) > 0 && space.low(kRtol) < smallest / 10) {
    warn(monitor, fmt::format("--rtol {} is near the rounding error of {}, and may not be reached", space.low(kRtol),
                              options.precision));
  }

  plan.settings.firstStep = options.firstStep.value_or(0);
  plan.settings.maxStep = options.maxStep.value_or(std::abs(file.maxStep.value_or(INFINITY)));
  // Steps land on every row of a table over time. An input has three values for each.
  const Index ofTables = 3 * std::ssize(plan.problem.graph.tableValues);
  plan.settings.maxSteps =
      std::min(options.maxSteps.value_or(limits::kDefaultAdaptiveSteps + ofTables), Index{1} << 46);
}

// The file's method may have been replaced.
bool wouldAdapt(const Plan& plan, const Options& options) {
  const std::string& own = plan.setup->document->method;
  if (options.method.empty() && own.empty()) return false;
  const bool isTheFiles = options.method.empty() && !plan.space.isGiven(kTheta);
  return (isTheFiles ? methods::findMethod(own) : plan.method).hasErrorEstimate();
}

}  // namespace

double mostUniformSteps(const Plan& plan) {
  const Space& space = plan.space;
  return space.isGiven(kSteps) ? space.high(kSteps)
                               : plan.longestSpan() / std::min(std::abs(space.low(kDt)), std::abs(space.high(kDt)));
}

void setSteps(Plan& plan, const Options& options, const Monitor& monitor) {
  const std::size_t fixedFlags = flagsGiven(options, hasTrait(kFixedSteps)).size();
  // A table's columns ask as the flags do.
  const bool asksFixed = fixedFlags > 0 || plan.space.isGiven(kDt);
  const bool asksAdaptive =
      !flagsGiven(options, hasTrait(kAdaptiveSteps)).empty() || plan.space.isGiven(kRtol) || plan.space.isGiven(kAtol);
  if (fixedFlags > 1) badInput("{} each set the steps; give one of them", inWords(flagsWith(kFixedSteps)));
  if (asksFixed && asksAdaptive) {
    badInput("{} ask for fixed steps, but {} for adaptive ones; choose one kind", inWords(flagsWith(kFixedSteps)),
             inWords(flagsWith(kAdaptiveSteps)));
  }
  checkRanges(options);
  if (options.maxSteps && *options.maxSteps < 1) badInput("--max-steps must be at least 1, not {}", *options.maxSteps);
  const bool mayAdapt = !plan.problem.mustTakeFixedSteps();
  if (asksAdaptive && !mayAdapt && !plan.problem.isMap) {
    badInput("noise is drawn for each step, so the model takes fixed steps; use --dt or --steps in place of {}",
             inWords(flagsGiven(options, hasTrait(kAdaptiveSteps))));
  }
  plan.adaptive = mayAdapt && (asksAdaptive || (!asksFixed && plan.method.hasErrorEstimate()));
  if (!mayAdapt && !asksFixed && wouldAdapt(plan, options)) {
    warn(monitor, fmt::format("noise takes fixed steps, so {} runs at the model's dt = {} without error control; --dt "
                              "sets another step",
                              options.method.empty() ? plan.setup->document->methodAsWritten : plan.method.name,
                              plan.problem.defaults.step));
  } else if (!plan.adaptive && !asksFixed && plan.problem.defaults.meantToAdapt) {
    warn(monitor, fmt::format("the model's rtol has no effect, as {} takes fixed steps here; name a meth with an error "
                              "estimate, such as auto, tsit5 or rodas5p, or pass --rtol",
                              plan.method.name));
  }
  if (const std::string& feature = plan.setup->observed.slopesAtSwitches; !plan.adaptive && !feature.empty())
    warn(monitor,
         fmt::format("the derivatives of {} are NaN, as fixed steps do not find where its quantity jumps; give --rtol",
                     printable(feature)));
  plan.adaptive ? setAdaptiveSteps(plan, options, monitor) : setFixedSteps(plan, options);
}

}  // namespace thetasweep::engine
