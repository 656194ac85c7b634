#include "host/study/converge/convergence_plan.hpp"

#include <algorithm>

#include "host/engine/axes/variation.hpp"
#include "host/engine/options/options.hpp"
#include "host/study/method_list.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"
#include "kernels/step_count.hpp"

namespace thetasweep::study {
namespace {

using engine::isOfProblem;
using Kind = Axis::Kind;

constexpr Index kMostRows = 2'000'000;
constexpr Index kAdaptivePoints = 256;

std::optional<Index> pathsOf(const Model& model, std::optional<Index> given) {
  constexpr Index kUsualPaths = 1000;
  const problem::Problem& problem = readers::documentOf(model)->problem;
  if (problem.isMap) badInput("a map has no step to refine, so converge does not take it; use solve or sweep");
  if (formOfNoise(problem).hasPlainDraws) {
    badInput(
        "converge needs one path at all step sizes, but ran, normal and poisson are drawn anew for each step; "
        "write the noise of the rates with wiener");
  }
  if (given && !problem.hasNoise()) badInput("--paths needs a model with noise; leave it out");
  if (given && *given < 2) badInput("converge needs at least 2 --paths to state its sampling error, not {}", *given);
  return problem.hasNoise() ? given.value_or(kUsualPaths) : given;
}

// Seven halvings, from four times the model's own step.
Axis defaultLadder(const Model& model, Options options) {
  options.method = "theta";
  if (!program::matrixEntriesOf(engine::documentFor(model, options)->problem)) options.method = "euler";
  std::erase_if(options.axes, [](const Axis& axis) { return !isOfProblem(axis.kind); });
  if (!readers::documentOf(model)->problem.defaults.hasSpanAndStep) return Axis::steps("100:6400:7:log");
  const engine::Plan plan(model, options, {});
  const double span = plan.longestSpan();
  std::vector<double> steps{std::clamp(std::round(span / plan.space.low(kernel::kDt) / 4), 10.0, 100'000.0)};
  while (steps.size() < 7) steps.push_back(2 * steps.back());
  return Axis::steps(steps);
}

// Work is compared at the steps that users would take, and `auto` chooses by its errors.
bool adaptByThemselves(const std::string& list, bool forWork) {
  if (list.empty()) return false;
  const std::vector<methods::Method> listed = methods::findMethods(list);
  return std::ranges::count(listed, methods::Family::automatic, &methods::Method::family) > 0 ||
         (forWork && std::ranges::all_of(listed, &methods::Method::hasErrorEstimate));
}

// All of a short mesh. Of a long one the start, where stiff transients are, and pairs spread over the rest.
std::vector<Index> comparedSteps(Index count, Index most) {
  std::vector<Index> steps;
  const Index stride = count <= most ? 1 : 3 * count / most + 1;
  for (Index n = 0; n < count; n += n < most / 3 ? 1 : stride) steps.insert(steps.end(), {n, n + 1});
  steps.insert(steps.end(), {std::max<Index>(count - 1, 0), count});
  std::sort(steps.begin(), steps.end());
  steps.erase(std::unique(steps.begin(), steps.end()), steps.end());
  return steps;
}

}  // namespace

ConvergencePlan::ConvergencePlan(const Model& model, const ConvergeOptions& given, const Monitor& monitor) {
  engine::refuseThoseOfSweep(given, engine::kConverge, "not to converge");
  Options options = static_cast<const Options&>(given);
  paths = pathsOf(model, std::exchange(options.paths, std::nullopt));
  for (const Kind kind : {Kind::atol, Kind::rtol, Kind::steps, Kind::dt}) {
    for (const Axis& axis : options.axes) {
      if (axis.kind != kind) continue;
      const engine::Values values(axis.values, engine::optionOf(kind).flag);
      if (values.isRandom())
        badInput("converge needs {} as a list or a range, not a distribution", engine::optionOf(kind).flag);
      if (values.count() > 1 || refined == Kind::steps) refined = kind;
    }
  }
  if (!engine::isGiven(options, refined) && options.grid.empty()) {
    const bool adaptive = !engine::flagsGiven(options, hasTrait(engine::kAdaptiveSteps)).empty() ||
                          (!paths && !given.bounds && adaptByThemselves(options.method, given.work));
    refined = adaptive ? Kind::rtol : Kind::steps;
    options.axes.push_back(adaptive ? Axis::rtol("1e-3:1e-9:7:log") : defaultLadder(model, options));
  }

  const Monitor once = withoutRepeats(monitor);
  Index rows = 0;
  byMethod = optionsByMethod(options);
  for (const Options& own : byMethod) {
    rows += plans.emplace_back(std::make_shared<const engine::Setup>(model, own, once), own, once).space.size;
    if (rows > kMostRows)
      badInput("converge is limited to {}; use fewer points, or sweep with --exact", counted(kMostRows, "row"));
  }
  for (const Axis& axis : options.axes) {
    const std::string_view flag = engine::optionOf(axis.kind).flag;
    if ((axis.kind == Kind::theta || axis.kind == Kind::coefficient) && engine::Values(axis.values, flag).isRandom())
      badInput("converge needs {} as a list or a range, not a distribution", flag);
  }
  if (std::ranges::none_of(byMethod, [&](const Options& own) { return own.axes.size() == options.axes.size(); }))
    badInput("converge needs one method that takes all of --theta and --coefficient that are given; make two runs");

  savesRows = !(given.work && plans.front().adaptive);
  problems = engine::onlyTheProblems(options);
  problems.t0 = plans.front().settings.t0;
  if (!engine::isGiven(problems, Kind::tEnd) && plans.front().space.inputs[kernel::kTEnd].column < 0)
    problems.axes.push_back(Axis::tEnd(plans.front().space.low(kernel::kTEnd)));
  problemCount = problemOf(plans.front(), plans.front().space.size - 1) + 1;
  if (paths && (given.bounds || plans.front().adaptive))
    badInput("with noise, converge takes fixed steps and no --bounds; use --steps or --dt");
  if (!paths && (!plans.front().hasExactSolution() || given.bounds)) chooseTimes();
}

Index ConvergencePlan::problemOf(const engine::Plan& plan, Index trajectory) const {
  Index problem = 0;
  std::size_t next = 0;
  for (const engine::AxisColumn& column : plan.space.columns) {
    if (!isOfProblem(column.kind) || column.dimension < next) continue;
    problem = problem * plan.space.dimensions[column.dimension].size + plan.space.pointOf(trajectory, column.dimension);
    next = column.dimension + 1;
  }
  return problem;
}

engine::Dimension ConvergencePlan::ladderOf(const engine::Plan& plan) const {
  for (const engine::AxisColumn& column : plan.space.columns) {
    if (column.kind == refined) return plan.space.dimensions[column.dimension];
  }
  return {engine::Dimension::Kind::values, 1};
}

ConvergencePlan::MeshKey ConvergencePlan::keyOf(const engine::Plan& plan, Index trajectory) {
  const engine::Space& space = plan.space;
  return {space.valueOf(kernel::kTEnd, trajectory), plan.adaptive ? 0 : space.valueOf(kernel::kDt, trajectory),
          plan.adaptive ? kAdaptivePoints : space.valueOf(kernel::kSteps, trajectory)};
}

const ConvergencePlan::Mesh& ConvergencePlan::meshOf(const engine::Plan& plan, Index trajectory) const {
  return meshes_.at(keyOf(plan, trajectory));
}

void ConvergencePlan::chooseTimes() {
  const engine::Plan& plan = plans.front();
  for (Index trajectory = 0; trajectory < plan.space.size; ++trajectory) meshes_.try_emplace(keyOf(plan, trajectory));
  // The reference holds problems x times x states numbers, and every trajectory is interpolated at every time.
  const double perPoint = static_cast<double>(meshes_.size() * plan.problem.states.size());
  const auto most = static_cast<Index>(std::clamp(
      std::min(1e7 / static_cast<double>(problemCount), 2e8 / static_cast<double>(plan.space.size)) / perPoint, 12.0,
      32768.0));
  if (static_cast<double>(problemCount * most) * perPoint > 2e8) {
    badInput("a reference for {} at {} would not fit in memory; use fewer, or give --exact",
             counted(problemCount, "problem"), counted(std::ssize(meshes_), "step size"));
  }

  const double t0 = plan.settings.t0;
  std::map<const MeshPoint*, double> timeOf;
  for (auto& [key, mesh] : meshes_) {
    const auto [end, dt, steps] = key;
    const kernel::StepCount uniform = kernel::countSteps(t0, end, dt, steps);
    const Index count = plan.grid.empty() ? uniform.count : plan.settings.gridSteps;
    mesh = {plan.grid.empty() ? std::abs(uniform.size) : 0, std::abs(end - t0), {}};
    for (std::size_t i = 1; i < plan.grid.size(); ++i)
      mesh.h = std::max(mesh.h, std::abs(plan.grid[i] - plan.grid[i - 1]));
    for (const Index n : comparedSteps(count, most)) mesh.points.push_back({n, 0});
    for (const MeshPoint& point : mesh.points) {
      const Index n = point.step;
      times.push_back(timeOf[&point] = n == count          ? end
                                       : plan.grid.empty() ? t0 + static_cast<double>(n) * uniform.size
                                                           : plan.grid[n]);
    }
  }
  // For the constants of the bounds, which a coarse mesh would miss.
  for (const double end : {plan.space.low(kernel::kTEnd), plan.space.high(kernel::kTEnd)}) {
    for (Index i = 0, count = std::min<Index>(most, 1024); i < count; ++i)
      times.push_back(std::lerp(t0, end, static_cast<double>(i) / static_cast<double>(count)));
  }
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  for (auto& [key, mesh] : meshes_) {
    for (MeshPoint& point : mesh.points)
      point.time = std::lower_bound(times.begin(), times.end(), timeOf[&point]) - times.begin();
  }
}

}  // namespace thetasweep::study
