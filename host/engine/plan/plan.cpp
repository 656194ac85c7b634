#include "host/engine/plan/plan.hpp"

#include <algorithm>
#include <numeric>

#include "host/backend/mpi/cluster.hpp"
#include "host/engine/axes/method_axes.hpp"
#include "host/engine/options/options.hpp"
#include "host/engine/plan/job_size.hpp"
#include "host/engine/setup/clashes.hpp"
#include "host/io/grid_file.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"
#include "host/support/text_file.hpp"

namespace thetasweep::engine {
namespace {

using kernel::kTEnd, kernel::kTheta;

void checkMethod(const Plan& plan) {
  const methods::Method& method = plan.method;
  const Space& space = plan.space;
  if (space.isGiven(kTheta) && !method.takesTheta()) refuseAxis(method, Axis::Kind::theta, "");
  methods::checkThetas(space.low(kTheta), space.high(kTheta));
  if (!plan.setup->matrixEntries && !plan.variant().thetaIsZero) {
    badInput(
        "the model's {} states are too densely coupled for implicit methods such as {}, whose LU factors are limited "
        "to {} entries; use an explicit one, such as tsit5, rk4 or euler",
        plan.problem.states.size(), method.name, limits::kMatrixEntries);
  }
}

void setInterval(Plan& plan, const Options& options) {
  const problem::Defaults& file = plan.problem.defaults;
  Space& space = plan.space;
  double& t0 = plan.settings.t0;
  t0 = options.t0.value_or(file.t0);
  if (!options.grid.empty()) {
    const std::string name = printable(options.grid.string());
    plan.grid = options.grid.times ? io::checkedGrid(name, *options.grid.times)
                                   : io::parseGrid(name, readTextFile(options.grid, limits::kTableBytes));
    if (options.t0.value_or(plan.grid.front()) != plan.grid.front() ||
        (space.isGiven(kTEnd) && (space.low(kTEnd) != plan.grid.back() || space.high(kTEnd) != plan.grid.back()))) {
      badInput("the grid runs from {} to {}, which --t0 or --t-end contradicts; leave them out", plan.grid.front(),
               plan.grid.back());
    }
    t0 = plan.grid.front();
    plan.settings.gridSteps = std::ssize(plan.grid) - 1;
  }
  const auto& data = plan.setup->observed.tables.data;
  if (!file.hasSpanAndStep && !space.isGiven(kTEnd) && plan.grid.empty() && !data)
    badInput("SBML has no end time; give one with --t-end");
  const double own = file.hasSpanAndStep ? t0 + file.span : t0;
  const double end = data ? std::max(own, data->last) : own;
  space.setDefault(kTEnd, plan.grid.empty() ? end : plan.grid.back());
  if (data && (data->first < t0 || data->last > space.low(kTEnd))) {
    badInput("{} has the time {}, and the run covers {} to {}; drop that row, or change --t0 or --t-end", data->what,
             data->first < t0 ? data->first : data->last, t0, space.low(kTEnd));
  }
  if (!std::isfinite(space.high(kTEnd) - t0) || !std::isfinite(space.low(kTEnd) - t0))
    badInput("--t0 and --t-end must be a finite distance apart");
  if (plan.problem.queuesEvents && space.low(kTEnd) < t0)
    badInput("SBML's events cannot run backwards; --t-end must not lie before the start, {}", t0);
  if (plan.problem.hasDelays() && space.low(kTEnd) < t0)
    badInput("a delay equation cannot run backwards; --t-end must not lie before the start, {}", t0);
}

void checkDoses(const Plan& plan, const Monitor& monitor) {
  const auto& doses = plan.setup->observed.tables.doses;
  if (!doses) return;
  const double t0 = plan.settings.t0;
  if (plan.space.low(kTEnd) < t0) badInput("doses cannot be taken back; --t-end must not lie before the start, {}", t0);
  if (doses->first < t0)
    badInput("{} has a dose at t = {}, before the start at {}; drop that row, or change --t0", doses->what,
             doses->first, t0);
  if (doses->last > plan.space.high(kTEnd) && !plan.space.isGiven(kTEnd) && plan.grid.empty() &&
      !plan.setup->observed.measurements) {
    warn(monitor, fmt::format("{} has doses until t = {}, and the model ends at {}; --t-end sets another end",
                              doses->what, doses->last, plan.space.high(kTEnd)));
  }
}

void warnOfShortInputs(const Plan& plan, const Monitor& monitor) {
  const double first = std::min(plan.settings.t0, plan.space.low(kTEnd));
  const double last = std::max(plan.settings.t0, plan.space.high(kTEnd));
  const double rounding = 1e-9 * (last - first);
  for (const TimeTables::Span& input : plan.setup->observed.tables.inputs) {
    if (input.first <= first + rounding && input.last >= last - rounding) continue;
    warn(monitor, fmt::format("{} covers t = {} to {}, and the run {} to {}; beyond its ends it keeps their values",
                              input.what, input.first, input.last, first, last));
  }
}

void warnOfBadStart(const Plan& plan, const Monitor& monitor) {
  const problem::Problem& model = plan.problem;
  const problem::Point start = plan.space.startOf(model, plan.settings.t0, 0);
  const std::vector<double> rates = plan.setup->rates(start);
  for (std::size_t i = 0; i < rates.size(); ++i) {
    if ((model.graph[model.states[i].rate].dependencies & problem::kOnNoise) != 0) continue;
    if (std::isfinite(rates[i]) && std::isfinite(start.states[i])) continue;
    return warn(
        monitor,
        fmt::format(
            "{}: {}{} is not finite at the start{}; look for a division by 0, or a root or logarithm out of range",
            model.symbolOfState(static_cast<int>(i)).place, model.states[i].name,
            std::isfinite(start.states[i]) ? "'" : "", plan.space.size > 1 ? " of the first trajectory" : ""));
  }
}

void addSaveTimes(Plan& plan, const Spec& spec, const Monitor& monitor) {
  const Values& times = plan.saveAt.emplace(spec, "--save-at");
  times.warnIfSuspect(monitor);
  if (times.isRandom()) badInput("--save-at takes a list or a range of times, not a distribution");
  const double t0 = plan.settings.t0;
  const double first = std::min(t0, plan.space.low(kernel::kTEnd));
  const double last = std::max(t0, plan.space.high(kernel::kTEnd));
  const double rounding = 0x1p-50 * std::max(std::abs(first), std::abs(last));
  if (times.low() < first - rounding || times.high() > last + rounding) {
    badInput("--save-at {} lies outside the run, which covers {} to {}; change it, or --t0 or --t-end",
             times.low() < first ? times.low() : times.high(), first, last);
  }
  if (static_cast<double>(times.count()) * static_cast<double>(plan.space.size) > limits::kRows) {
    badInput("the axes and the saved times multiply to more than the limit of {} rows", limits::kRows);
  }
}

// The rows of --peaks and --section follow the saved times. The last iterates of a map are saved times.
void addLastRows(Plan& plan, const Options& options, Index mostRows) {
  constexpr Index kUsualPoints = 32;
  const bool ofSection = !options.peaks.empty() || !options.section.empty();
  if (!ofSection && !options.last) return;
  if (plan.saveAt && !plan.setup->observed.section->isBesideTimes())
    badInput("--save-at beside --peaks or --section needs another kernel; give it when the Solver is made");
  const Index count = options.last.value_or(kUsualPoints);
  if (count < 1 || count > mostRows) badInput("--last must be from 1 to {}, not {}", mostRows, count);
  if (plan.saveAt && plan.saveAt->count() > mostRows - count)
    badInput("--save-at can have at most {} times beside {}; save fewer", mostRows - count, counted(count, "point"));
  plan.last = options.last;
  if (ofSection) return plan.keepPoints(count);
  if (plan.setup->observed.section && !plan.problem.isMap) return;
  if (!plan.problem.isMap) badInput("--last says how many rows of --peaks or --section are kept; add one of those");
  const double first = plan.space.low(kTEnd) - static_cast<double>(count - 1);
  if (plan.space.high(kTEnd) != plan.space.low(kTEnd) || first < plan.settings.t0)
    badInput("--last {} needs one --t-end, at least {} after the start", count, counted(count - 1, "iteration"));
  std::vector<double> times(count);
  std::iota(times.begin(), times.end(), first);
  plan.saveAt.emplace(std::move(times), "--last");
}

void setAfter(Plan& plan, const Options& options) {
  if (!options.after) return;
  if (options.features.empty() && !options.steady && !plan.setup->observed.section)
    badInput("--after says from when features count; add a --feature, or leave it out");
  const double t0 = plan.settings.t0;
  const double after = plan.settings.after = *options.after - t0;
  const double low = plan.space.low(kernel::kTEnd) - t0;
  const double high = plan.space.high(kernel::kTEnd) - t0;
  if (!std::isfinite(after) || (low >= 0 && after > high) || (high < 0 && after < low)) {
    badInput("--after {} lies beyond the end of the run; change it, or --t-end", *options.after);
  }
}

// Roughly, and with a saved time counted as one.
double stepsOfTrajectory(const Plan& plan) {
  constexpr double kAdaptiveSteps = 1000;
  const double steps = plan.adaptive       ? kAdaptiveSteps
                       : plan.grid.empty() ? mostUniformSteps(plan)
                                           : static_cast<double>(plan.grid.size());
  return steps + static_cast<double>(plan.saveAt ? plan.saveAt->count() : 0);
}

// -1 if none are on one.
int gpuOfParameters(const Space& space) {
  for (const AxisColumn& axis : space.columns) {
    if (const Column* column = axis.values.onDevice()) return column->onDevice->device;
  }
  return -1;
}

}  // namespace

Plan::Plan(std::shared_ptr<const Setup> given, const Options& options, const Monitor& monitor)
    : setup(std::move(given)),
      problem(setup->observed.problem),
      method(setup->chosen.method),
      space(*setup->document, problem, options, method, setup->observed.inputs, setup->observed.tables.subjects,
            monitor) {
  space.setDefault(kTheta, method.theta.value_or(problem.defaults.theta));
  refuseClashes(setup->document->problem, method, options);
  checkMethod(*this);
  setInterval(*this, options);
  checkDoses(*this, monitor);
  warnOfShortInputs(*this, monitor);
  setSteps(*this, options, monitor);
  if (method.shape) coefficients = std::make_shared<const Numbers>(tableOfCoefficients(*this, monitor));
  if (options.saveAt) addSaveTimes(*this, *options.saveAt, monitor);
  setAfter(*this, options);
  settings.seed = isGiven(options, &Options::seed) ? options.seed : problem.defaults.seed;
  settings.noiseParts = 1;
  checkNoiseAndMaps(*this, options, monitor);
  if (problem.hasDelays()) sizeHistory(*this, options.history);
  if (problem.tangents.areReversed()) sizeTape(*this, options.history);
  if (options.history && !(adaptive && problem.hasDelays()) && !problem.tangents.areReversed())
    warn(monitor, "--history has no effect, as it is for delay equations at adaptive steps, and for reverse gradients");
  warnOfBadStart(*this, monitor);
  // With several windows, trajectories run one at a time.
  outputColumns = options.columns.empty()
                      ? std::ssize(space.columns) + std::ssize(setup->row.columns) + std::ssize(options.derive)
                      : std::ssize(setup->document->spelledOut(options.columns));
  const Index mostTimes = SaveWindows::mostTimes(cellsPerSavedTime(outputColumns));
  addLastRows(*this, options, mostTimes);
  const bool inWindows = saveAt && saveAt->count() > mostTimes;
  const double steps = stepsOfTrajectory(*this);
  whyOnCpu = whyAutoTakesCpu(setup->compute, inWindows ? 1 : space.size, steps * workOfStep());
  // Whoever raises --max-steps expects long trajectories.
  const double mostSteps = adaptive ? std::max(steps, static_cast<double>(settings.maxSteps) / 1000) : steps;
  isSmallJob = setup->serves == Serves::oneStudy && (setup->compute.device == "cpu" || !whyOnCpu.empty()) &&
               isOverSoon(space.size, mostSteps, workOfStep());
  isBriefOnGpu = isOverSoonOnGpu(space.size, mostSteps * workOfStep());
  if (gpuOfParameters(space) >= 0) takeOneGpu();
}

void Plan::takeOneGpu() {
  gpu = backend::oneGpuFor(setup->compute, backend::mpi::localShare(), gpuOfParameters(space));
  if (gpu < 0) return;
  whyOnCpu = {};
  isSmallJob = false;
}

void Plan::keepOnCpu(std::string_view reason) {
  whyOnCpu = reason;
  gpu = -1;
}

void Plan::keepPoints(Index count) {
  std::vector<double> times(saveAt ? saveAt->count() - settings.keptPoints : 0);
  for (Index k = 0; k < std::ssize(times); ++k) times[k] = (*saveAt)[k];
  times.resize(times.size() + count, INFINITY);
  saveAt.emplace(std::move(times));
  settings.keptPoints = count;
}

void Plan::weigh(Table table) {
  weights = std::make_shared<const Weights>(std::move(table), *this);
  saveAt.reset();
}

Variant Plan::variant() const {
  using program::Stepping;
  const bool isLarge = problem.states.size() > kLargeModel;
  return {adaptive       ? Stepping::adaptive
          : grid.empty() ? Stepping::uniform
                         : Stepping::listed,
          saveAt       ? kernel::kSaveTimes
          : savesSteps ? kernel::kSaveSteps
                       : kernel::kSaveNothing,
          isLarge && !problem.hasConstraints() && method.isThetaMethod() && method.takesTheta() &&
              space.inputs[kTheta].column < 0 && space.low(kTheta) == 0,
          !whyOnCpu.empty(),
          isSmallJob,
          gpu};
}

std::string orbitOf(const Plan& plan) {
  if (const Section* section = plan.section()) return section->isBesideTimes() ? "" : section->shown;
  return plan.last && plan.saveAt ? plan.problem.states[0].name : "";
}

bool Plan::hasExactSolution() const {
  if (setup->observed.exacts.empty()) return false;
  if (!setup->observed.exactsAreTheModels) return true;
  if (follows) return false;
  for (int state = 0; state < std::ssize(problem.states); ++state) {
    const int input = space.startInput(state);
    const problem::Node& own = problem.graph[problem.states[state].start];
    const bool isTheSame =
        own.op == problem::Op::constant && space.low(input) == own.value && space.high(input) == own.value;
    if (space.isGiven(input) && !isTheSame) return false;
  }
  return settings.t0 == problem.defaults.t0;
}

double Plan::workOfStep() const {
  const Index operations = std::max<Index>(std::ssize(problem.graph), setup->rates.size());  // which counts loops
  return static_cast<double>(
      program::workPerStep(operations, std::ssize(problem.states), setup->matrixEntries.value_or(0)) *
      (problem.tangents.areReversed() ? 5 : 1 + problem.tangents.count()) * method.costOfStep());
}

double Plan::longestSpan() const {
  return std::max(space.high(kernel::kTEnd) - settings.t0, settings.t0 - space.low(kernel::kTEnd));
}

std::string Plan::describe() const {
  const bool oneTheta = method.takesTheta() && space.inputs[kTheta].column < 0;
  const std::string_view sense = senseOfNoise(*this);
  const std::string name =
      method.name + (method.family == methods::Family::automatic && !adaptive ? ", which is radau5 here" : "");
  return fmt::format("{}{}{}, {} steps, {}{}{}{}", name, oneTheta ? fmt::format(" = {}", space.low(kTheta)) : "",
                     setup->chosen.origin.empty() ? "" : " (" + setup->chosen.origin + ")",
                     adaptive ? "adaptive" : "fixed", setup->single ? "f32" : "f64", sense.empty() ? "" : ", with ",
                     sense, problem.tangents.areReversed() ? ", with a reverse pass" : "");
}

}  // namespace thetasweep::engine
