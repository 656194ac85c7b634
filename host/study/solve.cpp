#include <algorithm>

#include "host/engine/options/options.hpp"
#include "host/engine/options/output_checks.hpp"
#include "host/engine/plan/columns.hpp"
#include "host/engine/plan/ensemble.hpp"
#include "host/engine/plan/run_record.hpp"
#include "host/io/background_writer.hpp"
#include "host/study/comparison.hpp"
#include "host/study/method_list.hpp"
#include "host/study/run_facts.hpp"
#include "host/study/solution.hpp"
#include "host/study/trajectories.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"
#include "kernels/step_count.hpp"

namespace thetasweep {
namespace study {
namespace {

using kernel::Index;

// In XPPAUT, dt is the output interval of an adaptive method.
void useOutputInterval(engine::Plan& plan, const Options& options) {
  const problem::Defaults& file = plan.problem.defaults;
  // The rows of these are those of fixed steps, whatever the method.
  const bool isByDefault = options.method.empty() && plan.setup->document->method.empty() &&
                           !plan.problem.hasConstraints() && !plan.method.isThetaMethod() &&
                           engine::flagsGiven(options, hasTrait(engine::kAdaptiveSteps)).empty();
  const bool asIfFixed = (plan.problem.hasDelays() || isByDefault) && file.hasSpanAndStep;
  const bool isTheFiles = file.rowInterval && options.method.empty() && plan.method.hasErrorEstimate();
  if (plan.saveAt || !plan.adaptive || !(asIfFixed || isTheFiles)) return;
  const double t0 = plan.settings.t0;
  const double end = plan.space.low(kernel::kTEnd);
  const kernel::StepCount steps = kernel::countSteps(t0, end, asIfFixed ? file.step : *file.rowInterval, 0);
  const bool stops = std::any_of(plan.problem.events.begin(), plan.problem.events.end(),
                                 [](const problem::Event& event) { return event.stops || event.writesRow; });
  if (steps.count > 2'000'000 || stops || options.steady) return;
  std::vector<double> times;
  for (Index n = 0; n < steps.count; n += asIfFixed ? static_cast<Index>(file.stepsPerRow) : 1) {
    const double t = t0 + static_cast<double>(n) * steps.size;
    if (std::abs(t) >= file.transient * (1 - 0x1p-50)) times.push_back(t);
  }
  times.push_back(end);
  plan.saveAt.emplace(std::move(times), "dt");
}

void validateSolve(const Options& options, const Output& output, const Monitor& monitor) {
  engine::validate(output, monitor, options);
  engine::refuseThoseOfSweep(options, engine::kSolve, "which also runs a single trajectory");
  if (output.resume) badInput("--resume belongs to sweep, which also runs a single trajectory");
}

}  // namespace

engine::Plan planOfSolve(SharedSetup setup, const Options& options, const Monitor& monitor) {
  engine::Plan plan(std::move(setup), options, monitor);
  if (plan.space.size > 1) {
    badInput("solve runs one trajectory, and these options make {}; use sweep{}", plan.space.size,
             plan.space.inputOfSubject() < 0 ? "" : " with --save-at, or choose a subject with --set id=N");
  }
  plan.savesSteps = true;
  const auto& section = plan.setup->observed.section;
  if (section && !section->isTheModels && !options.saveAt) {
    plan.saveAt.reset();
  } else if (section && !section->isTheModels && !options.last) {
    constexpr Index kMostPoints = 10'000;
    const Index room = engine::SaveWindows::mostTimes(plan.cellsPerSavedTime(0)) - plan.saveAt->count();
    plan.keepPoints(std::min(kMostPoints, plan.settings.keptPoints + room));
  }
  if (plan.section() == nullptr) {
    if (section) warn(monitor, "the model's poimap has no effect, as the flags choose the rows");
    useOutputInterval(plan, options);
  } else if (const double transient = plan.problem.defaults.transient;
             !options.after && transient > std::abs(plan.settings.t0)) {
    plan.settings.after = std::copysign(transient, plan.space.low(kernel::kTEnd) - plan.settings.t0) - plan.settings.t0;
  }
  if (plan.section() != nullptr && section->isTheModels && !options.sensitivity.empty())
    badInput(
        "--sensitivity does not go with the model's poimap, as derivatives are taken at fixed times; add --save-at");
  return plan;
}

Table solve(SharedSetup setup, const Options& options, const Checks& checks, const Output& output,
            const Monitor& monitor) {
  validateSolve(options, output, monitor);
  if (comparesSettings(options)) return compare({std::move(setup)}, options, checks, output, monitor);
  const engine::Plan plan = planOfSolve(std::move(setup), options, monitor);

  io::Schema schema{{columnNamesOf(plan).values, {0}, {"t"}}};
  const std::vector<std::string> show = engine::selectColumns(schema, plan, options.columns, 0, output, monitor);
  const auto recipe = io::wantsFigure(output)
                          ? std::optional(plot::solveRecipe(schema, {factsOf(plan), show, output, monitor}))
                          : std::nullopt;

  Solution solution(plan, monitor);
  const bool failed = kernel::isFailure(solution.status());
  const bool reachedOnly = !options.saveAt;  // times that only we chose end where the trajectory does
  const Index rows = schema.table.shape[0] = solution.countRows(reachedOnly);
  if (monitor.note) {
    monitor.note(fmt::format("{} by {}, on {}: {}{}", printable(plan.problem.name), plan.describe(),
                             solution.job().devices(), counted(solution.steps(), "step"),
                             plan.adaptive ? fmt::format(", {} rejected", solution.rejected()) : ""));
  }

  if (plan.section() != nullptr && rows == 0 && !failed)
    warn(monitor, fmt::format("there are no rows, as the trajectory has no {}",
                              plan.section()->map.ofPeaks ? "such peak" : "such crossing"));

  Delivery delivery = Delivery::of(schema, output, recipe ? recipe->shown : std::vector<std::string>{});
  delivery.onGpu = solution.job().usesGpu();
  const Output printedOnly{.print = output.print, .keep = false, .digits = output.digits};
  io::TableWriter writer(std::move(schema), failed ? printedOnly : output,
                         output.files.empty() && !output.keep ? io::Json() : recordOf("solve", plan, options), recipe);
  writer.write(writer.begin());
  io::BackgroundWriter background(writer, plan.setup->row.savedFields, solution.job().threads());
  Index given = 0;
  solution.forEachWindow(reachedOnly, [&](Solution::Columns columns) {
    if ((given += std::ssize(columns[0])) <= rows) background.add(std::move(columns));
  });
  background.finish();
  if (given != rows)
    runFailed("the trajectory gave {} where {} were counted; please report this", counted(given, "row"), rows);
  Table table = writer.finish();
  if (failed)
    runFailed("the trajectory ended at t = {} as {}: {}{}", solution.endTime(), kStatuses.at(solution.status()).name,
              kStatuses.at(solution.status()).advice, plan.setup->chosen.adviceOnFailure);
  checks.run(plan, {solution.sample()}, delivery, monitor);
  return table;
}

}  // namespace study

Table solve(const Model& model, const Options& options, const Output& output, const Monitor& monitor) {
  const Monitor once = withoutRepeats(monitor);
  std::vector<study::SharedSetup> setups;
  for (const Options& own : study::optionsByMethod(options))
    setups.push_back(std::make_shared<const engine::Setup>(model, own, once, engine::Wants{engine::ErrorsAs::aux}));
  if (setups.size() == 1) return study::solve(setups[0], options, {options.check}, output, monitor);
  study::validateSolve(options, output, monitor);
  return study::compare(setups, options, {options.check}, output, monitor);
}

}  // namespace thetasweep
