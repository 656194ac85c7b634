#include "host/study/checks/rounding.hpp"

#include <fmt/format.h>

#include "host/support/text.hpp"

namespace thetasweep::study {
namespace {

// Of the floats around x.
double spacingAt(double x) { return std::isnormal(x) ? std::ldexp(1.0, std::ilogb(x) - 23) : 0; }

// A small and steady change is rounded the same way step after step, so the errors add up, for as long as the state
// remembers them. Returns the first state that they would spoil, or -1.
int stalledState(const engine::Plan& plan, problem::Point point, double step, double span) {
  const std::vector<double> rates = plan.setup->rates(point);
  for (std::size_t i = 0; i < rates.size(); ++i) {
    const double x = point.states[i];
    const double change = std::abs(step * rates[i]);
    const double lossPerTime = std::min(change, spacingAt(x) / 2) / step;
    const double allowed = 1e-3 * std::abs(x);
    if (!(change < 32 * spacingAt(x) && lossPerTime * span > allowed)) continue;
    point.states[i] = x * (1 + 1e-6);
    const double decay = (rates[i] - plan.setup->rates(point)[i]) / (1e-6 * x);
    point.states[i] = x;
    if (lossPerTime > allowed * decay) return static_cast<int>(i);
  }
  return -1;
}

bool readsTheClock(const problem::Problem& model) {
  std::vector<problem::Id> formulas = model.rates();
  for (const problem::Event& event : model.events) formulas.push_back(event.condition);
  for (const problem::Aux& aux : model.auxes) formulas.push_back(aux.value);
  return std::any_of(formulas.begin(), formulas.end(),
                     [&](problem::Id id) { return (model.graph[id].dependencies & problem::kOnTime) != 0; });
}

}  // namespace

std::string findRoundingStall(const engine::Plan& plan, const SampleRun& sample) {
  const program::RowLayout& at = plan.setup->row.at;
  const bool hasEnd = !sample.end.empty() && !kernel::isFailure(sample.end[at.status]);
  const double t0 = plan.settings.t0;
  const double end = hasEnd ? sample.end[at.time] : plan.space.valueOf(kernel::kTEnd, sample.trajectory);
  const double span = std::abs(end - t0);
  if (!plan.setup->single || span == 0) return "";
  const double step =
      !plan.adaptive ? stepOf(plan, sample.trajectory)
                     : std::min(plan.settings.maxStep, span / (hasEnd ? std::max(sample.end[at.steps], 1.0) : 100));

  const double tick = spacingAt(std::max(std::abs(t0), std::abs(end)));
  if (tick > (plan.adaptive ? 0.01 : 0.1) * step && readsTheClock(plan.problem)) {
    return fmt::format(
        "in f32 the clock ticks by {:.2g}, which is too coarse for steps of {:.2g}{}; use --precision f64, or keep t "
        "nearer to 0",
        tick, step, placeOf(plan.space, sample.trajectory));
  }
  problem::Point point = plan.space.startOf(plan.problem, t0, sample.trajectory);
  const auto stalledAtPoint = [&] {
    point.delayed.clear();
    for (const problem::Delay& delay : plan.problem.graph.delays) point.delayed.push_back(point.states[delay.state]);
    return stalledState(plan, point, step, span);
  };
  int state = stalledAtPoint();
  if (state < 0 && hasEnd) {
    point.t = end;
    point.states.assign(sample.end.begin() + at.states, sample.end.begin() + at.auxes);
    state = stalledAtPoint();
  }
  if (state < 0) return "";
  return fmt::format(
      "in f32, rounding stalls or distorts {}: a step of {:.2g} changes it by little more than its last digit{}; use "
      "--precision f64, or longer steps",
      printable(plan.problem.states[state].name), step, placeOf(plan.space, sample.trajectory));
}

}  // namespace thetasweep::study
