#include "host/study/checks/checks.hpp"

#include "host/study/checks/pulses.hpp"
#include "host/study/checks/rounding.hpp"

namespace thetasweep::study {
namespace {

bool variesTheSteps(const engine::Space& space) {
  const auto varies = [&](int input) {
    return space.inputs[input].column >= 0 && space.low(input) != space.high(input);
  };
  return varies(kernel::kDt) || varies(kernel::kSteps) || varies(kernel::kRtol) || varies(kernel::kAtol);
}

}  // namespace

std::string findHazard(const engine::Plan& plan, const std::vector<SampleRun>& samples) {
  std::string warning = findShortPulse(plan, samples);
  for (const SampleRun& sample : samples) {
    if (warning.empty()) warning = findRoundingStall(plan, sample);
  }
  return warning;
}

void Checks::run(const engine::Plan& plan, const std::vector<SampleRun>& samples, const Delivery& delivery,
                 const Monitor& monitor) const {
  if (!monitor.warning) return;
  const bool canRefine = !plan.problem.isMap && !plan.setup->noise.hasPlainDraws;
  if (!canRefine && repeats.value_or(false))
    monitor.warning("--check has no effect, as a shorter step would make this another model");
  const std::string hazard = looksForHazards && !plan.problem.isMap ? findHazard(plan, samples) : "";
  if (!hazard.empty()) return monitor.warning(hazard);
  if (canRefine && repeats.value_or(!plan.hasExactSolution() && !variesTheSteps(plan.space)))
    checkAccuracy(plan, samples, delivery, monitor);
}

}  // namespace thetasweep::study
