// How much of its past a delay equation or a reverse pass keeps.
#include <algorithm>
#include <bit>

#include "host/engine/plan/plan.hpp"
#include "host/program/stepper_code.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"

namespace thetasweep::engine {
namespace {

using problem::Op;

// For a lag that varies in time, when the file sets no `@ delay`.
constexpr double kUndeclaredLagSteps = 65'536;

// The largest value of a lag that is constant along each trajectory, or nothing if it is not. Swept
// parameters are sampled on a lattice with their ends, which is exact for a monotone formula.
std::optional<double> longestConstantLag(const Plan& plan, problem::Id lag) {
  const problem::Graph& graph = plan.problem.graph;
  if (graph[lag].varies()) return std::nullopt;
  problem::Point point{.parameters = problem::valuesOf(plan.problem.parameters)};
  std::vector<int> swept;
  for (const problem::Id id : graph.reachable(std::array{lag})) {
    if (graph[id].op == Op::tableEntry && graph.tables[graph[id].index].law) return std::nullopt;
    if (graph[id].op != Op::parameter) continue;
    if (plan.problem.isSetByEvent(graph[id].index)) return std::nullopt;
    const int input = plan.space.parameterInput(graph[id].index);
    point.parameters[graph[id].index] = plan.space.low(input);
    if (plan.space.inputs[input].column >= 0) swept.push_back(graph[id].index);
  }
  if (swept.size() > 12) return std::nullopt;
  const int points = swept.empty() ? 1 : static_cast<int>(std::pow(4097.0, 1.0 / static_cast<double>(swept.size())));
  std::vector<std::array<double, 2>> ranges;
  ranges.reserve(swept.size());
  for (const int parameter : swept) {
    ranges.push_back(
        {plan.space.low(plan.space.parameterInput(parameter)), plan.space.high(plan.space.parameterInput(parameter))});
  }
  const problem::Evaluator evaluator(graph, {lag});
  double longest = 0;
  for (int sample = 0; sample < std::pow(points, swept.size()); ++sample) {
    for (std::size_t i = 0, rest = sample; i < swept.size(); ++i, rest /= points) {
      point.parameters[swept[i]] =
          std::lerp(ranges[i][0], ranges[i][1], static_cast<double>(rest % points) / (points - 1));
    }
    if (const double value = evaluator(point)[0]; std::isfinite(value)) longest = std::max(longest, value);
  }
  return longest * 1.01;
}

// The most steps that a lag can reach back over.
double stepsWithin(const Plan& plan, double lag) {
  const Space& space = plan.space;
  if (!plan.grid.empty()) {
    std::size_t most = 0;
    for (std::size_t newest = 0, oldest = 0; newest < plan.grid.size(); ++newest) {
      while (oldest < newest && plan.grid[oldest] < plan.grid[newest] - lag) ++oldest;
      most = std::max(most, newest - oldest + 1);
    }
    return static_cast<double>(most);
  }
  const double t0 = plan.settings.t0;
  if (!space.isGiven(kernel::kSteps))
    return std::min(lag, space.high(kernel::kTEnd) - t0) / std::abs(space.low(kernel::kDt));
  return space.high(kernel::kSteps) * (lag == 0 ? 0 : std::min(1.0, lag / (space.low(kernel::kTEnd) - t0)));
}

// With their tangents.
int statesOfHistory(const Plan& plan) {
  const problem::Problem& model = plan.problem;
  const auto own = std::ranges::count_if(model.delayedStates(), [&](int state) { return state < model.ownStates(); });
  return static_cast<int>(own) * (1 + model.tangents.count());
}

// How many steps a lag will span is not known. A CPU pays only for the memory that it touches, but a GPU sets it
// aside for every thread. Its share goes by the whole sweep alone, so that all shards and all GPUs agree.
void sizeAdaptiveHistory(Plan& plan, std::optional<Index> asked) {
  constexpr Index kFewest = 16, kUsualMost = 1 << 17, kFewestOnGpu = 512;
  constexpr Index kBytesOnGpu = Index{4} << 30, kThreadsOfGpu = 1 << 16;
  const int terms = program::generateStepper(plan.method, plan.problem, true).denseTerms;
  const Index bytesOfStep = kernel::realsOfStep(statesOfHistory(plan), terms) * Index{sizeof(double)};
  const auto fitting = [&](Index bytes) {
    return static_cast<Index>(std::bit_floor<std::uint64_t>(bytes / bytesOfStep));
  };
  const Index most = fitting(limits::kHistoryBytes);
  if (asked && (*asked < kFewest || *asked > most)) {
    badInput("--history must be from {} to {}, which fills the {} MiB that a trajectory may keep, not {}", kFewest,
             most, limits::kHistoryBytes >> 20, *asked);
  }
  Index& length = plan.settings.historyLength;
  length = asked ? static_cast<Index>(std::bit_ceil<std::uint64_t>(*asked)) : std::min(most, kUsualMost);
  const Index share = fitting(kBytesOnGpu / std::clamp<Index>(plan.space.size, 1024, kThreadsOfGpu));
  plan.historyOnGpu = asked ? length : std::min(std::max(share, kFewestOnGpu), length);
}

}  // namespace

// A shorter tape takes more steps again, and changes no result. A CPU pays only for the memory that it touches.
void sizeTape(Plan& plan, std::optional<Index> askedSteps) {
  constexpr Index kFewest = 16, kMost = Index{1} << 24, kOnGpu = 128, kUsualMost = 1 << 14, kStatesOnCpu = 1 << 15;
  if (askedSteps && (*askedSteps < kFewest || *askedSteps > kMost))
    badInput("--history must be from {} to {} for a reverse pass, not {}", kFewest, kMost, *askedSteps);
  plan.settings.historyLength =
      askedSteps.value_or(std::clamp(kStatesOnCpu / std::ssize(plan.problem.states), kOnGpu, kUsualMost));
  plan.historyOnGpu = askedSteps.value_or(kOnGpu);
}

void sizeHistory(Plan& plan, std::optional<Index> askedSteps) {
  double longest = 0;
  bool anyVaries = false;
  for (const problem::Delay& delay : plan.problem.graph.delays) {
    const auto lag = longestConstantLag(plan, delay.lag);
    longest = std::max(longest, lag.value_or(0));
    anyVaries = anyVaries || !lag;
  }
  const double declared = plan.problem.defaults.maxLag.value_or(0);
  plan.settings.maxLag = anyVaries && declared > 0 ? std::max(longest, declared * (1 + 1e-6)) : INFINITY;
  plan.settings.reach = anyVaries ? plan.settings.maxLag * 1.01 : longest;
  if (plan.adaptive) return sizeAdaptiveHistory(plan, askedSteps);

  double steps = stepsWithin(plan, longest);
  if (anyVaries)
    steps = std::max(steps,
                     std::min(stepsWithin(plan, plan.settings.maxLag), declared > 0 ? INFINITY : kUndeclaredLagSteps));

  const double bytes = steps * statesOfHistory(plan) * sizeof(double);
  if (bytes > limits::kHistoryBytes) {
    badInput("the longest lag spans {:.3g} steps, and a trajectory's history is limited to {} MiB; use a larger step",
             steps, limits::kHistoryBytes >> 20);
  }
  plan.settings.historyLength = static_cast<Index>(steps) + 4;
}

}  // namespace thetasweep::engine
