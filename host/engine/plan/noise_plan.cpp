// What noise and maps decide about a plan.
#include <numeric>

#include "host/engine/options/options.hpp"
#include "host/engine/plan/plan.hpp"
#include "host/methods/order.hpp"
#include "host/support/fail.hpp"

namespace thetasweep::engine {
namespace {

void checkIterations(const Plan& plan, const Options& options) {
  Flags flags = flagsGiven(options, hasTrait(kFixedSteps));
  for (const std::string_view flag : flagsGiven(options, hasTrait(kAdaptiveSteps))) flags.push_back(flag);
  if (!flags.empty())
    badInput("a map takes steps of 1, so leave out {}; --t-end sets the number of iterations", inWords(flags));
  const auto requireWhole = [&](std::string_view flag, double time) {
    const double iterations = time - plan.settings.t0;
    if (std::abs(iterations - std::round(iterations)) > 0x1p-50 * (std::abs(time) + std::abs(plan.settings.t0)))
      badInput("{} {}: a map has values only after whole iterations from t0 = {}", flag, time, plan.settings.t0);
  };
  const auto requireAllWhole = [&](std::string_view flag, const Values& times) {
    for (Index i = 0; i < std::min<Index>(times.count(), 1 << 20); ++i) requireWhole(flag, times[i]);
  };
  const kernel::Input end = plan.space.inputs[kernel::kTEnd];
  end.column < 0 ? requireWhole("--t-end", end.value)
                 : requireAllWhole("--t-end", plan.space.columns[end.column].values);
  if (const auto& data = plan.setup->observed.measurements; data && plan.setup->observed.tables.data) {
    for (const auto& subject : data->firsts) {
      for (const Measurements::Cell& cell : data->of(plan.problem.graph, subject.first))
        requireWhole("--data, t =", cell.time);
    }
  }
  if (plan.saveAt) requireAllWhole("--save-at", *plan.saveAt);
}

}  // namespace

void checkNoiseAndMaps(const Plan& plan, const Options& options, const Monitor& monitor) {
  const problem::Problem& model = plan.problem;
  if (plan.space.low(kernel::kTEnd) < plan.settings.t0 && model.mustTakeFixedSteps()) {
    badInput("{} cannot run backwards; --t-end must not lie before the start, {}",
             model.isMap ? "a map" : "a model with noise", plan.settings.t0);
  }
  if (model.isMap) checkIterations(plan, options);
  const bool mayDraw = options.samples || model.queuesEvents || model.hasNoise() || model.hasRandomTables() ||
                       plan.setup->serves == Serves::manyCalls;
  if (isGiven(options, &Options::seed) && !mayDraw)
    warn(monitor, "--seed has no effect, as nothing is drawn at random");
  if (plan.setup->noise.isNonlinear && !model.isMap) {
    warn(monitor,
         "a rate is not linear in its wiener noise, which grows as 1/sqrt(dt); it is held through each step, and the "
         "result depends on the step");
  }
}

std::string_view senseOfNoise(const Plan& plan) {
  if (!plan.setup->noise.isMultiplicative || plan.problem.isMap) return "";
  if (plan.coefficients && plan.coefficients->front() > 1) return "noise whose sense may change with the coefficients";
  const methods::Method method = plan.methodOf(0);
  if (!method.can().splitsNoise && method.isThetaMethod() && plan.space.inputs[kernel::kTheta].column >= 0)
    return "Ito's noise at theta = 0, Stratonovich's at 0.5, and else neither";
  const double part = pointOfDiffusion(method, plan.space.low(kernel::kTheta));
  return std::abs(part) < 1e-9         ? "Ito's noise"
         : std::abs(part - 0.5) < 1e-9 ? "Stratonovich's noise"
                                       : "noise that is neither Ito's nor Stratonovich's";
}

}  // namespace thetasweep::engine
