#include "host/engine/setup/losses.hpp"

#include "host/engine/setup/sensitivities.hpp"
#include "host/passes/tangents.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {
namespace {

using problem::Direction;

// "all" stands for the parameters that a run can change, unless it is a name of the model.
std::vector<Direction> directionsOfGradient(const Scope& scope, std::vector<std::string> names) {
  const bool hasAll =
      scope.symbol("all") == nullptr && scope.document.findArray("all") == nullptr && std::erase(names, "all") > 0;
  const std::vector<Direction> named = directionsNamed(scope, names, "--gradient");
  if (!hasAll) return named;
  std::vector<Direction> directions;
  for (const problem::Symbol& symbol : scope.model.symbols) {
    if (symbol.kind != problem::Symbol::Kind::parameter || !scope.document.sizeNamed(symbol.name).empty()) continue;
    const problem::Parameter& parameter = scope.model.parameters[symbol.index];
    if (!parameter.structural && parameter.follows < 0)
      directions.push_back({Direction::Kind::parameter, symbol.index});
  }
  for (const Direction direction : named) {
    if (std::ranges::count(directions, direction) == 0) directions.push_back(direction);
  }
  if (directions.empty())
    badInput("--gradient all: the model has no parameter; name constants, or states for their start values");
  return directions;
}

// Empty if there can be one.
std::string whyNoReversePass(const problem::Problem& model, const methods::Method& method) {
  if (model.hasDelays()) return "delays";
  if (model.hasSchedule && model.queuesEvents) return "doses beside SBML's events";
  if (!method.can().reverse) return method.name;
  return model.hasConstraints() && !method.can().massMatrix ? method.name + " on algebraic equations" : "";
}

program::LossOf lossOf(problem::Problem& model, const std::string& name, const std::vector<problem::Id>& measured) {
  program::LossOf loss{measured.size(), measured, {name}};
  if (model.tangents.use() != problem::Tangents::Use::sensitivities) return loss;
  for (int k = 0; k < model.tangents.count(); ++k)
    std::ranges::copy(sensitivitiesOf(model, k, measured), std::back_inserter(loss.quantities));
  for (int k = 0; k < std::ssize(model.tangents.shown()); ++k)
    loss.columns.push_back(nameOfSensitivity(model, name, k));
  return loss;
}

void add(program::Observer loss, Observed& observed) {
  const std::size_t first = observed.columns();
  for (std::size_t k = 0; k + 1 < loss.columns.size() && k < observed.problem.tangents.shown().size(); ++k)
    observed.slopes.push_back({first + 1 + k, first, observed.problem.tangents.shown()[k]});
  observed.observers.push_back(std::move(loss));
}

}  // namespace

void addGradient(const Scope& scope, const Options& options, const methods::Method& method) {
  // A reverse pass costs about as much as four directions.
  constexpr std::size_t kMostForward = 3;
  const std::string& mode = options.gradientMode;
  if (!mode.empty() && mode != "forward" && mode != "reverse")
    badInput("unknown --gradient-mode {}; use forward or reverse", quote(mode));
  problem::Problem& model = scope.model;
  std::vector<Direction> directions = directionsOfGradient(scope, options.gradient);
  const std::string obstacle = whyNoReversePass(model, method);
  refuse({mode == "reverse", "--gradient-mode reverse"}, {!obstacle.empty(), obstacle},
         "only the forward mode covers that; leave the flag out");
  // At fixed steps, only a reverse pass follows the rest of a step that an event has cut.
  const bool suits = directions.size() > kMostForward || !model.events.empty();
  if (mode == "forward" || !obstacle.empty() || (mode.empty() && !suits))
    return addDirections(model, std::move(directions), obstacle.empty() ? "--gradient" : "--gradient with " + obstacle);
  addDirections(model, {{Direction::Kind::probe}}, "--gradient");
  model.tangents.reversed = std::move(directions);
}

void addMisfit(const Scope& scope, const Options& options, bool wantsCurvature, Observed& observed) {
  const Measurements& data = observed.measurements.emplace(readMeasurements(scope, options, observed.tables));
  std::vector<problem::Id> measured;
  for (const Quantity& quantity : data.quantities) measured.push_back(quantity.value);
  program::LossOf loss = lossOf(scope.model, "misfit", measured);
  const problem::Tangents& tangents = scope.model.tangents;
  observed.hasCurvature = loss.hasCurvature =
      wantsCurvature && !tangents.areReversed() && tangents.count() <= kMostCurved;
  for (int k = 0; loss.hasCurvature && k < tangents.count() * (tangents.count() + 1) / 2; ++k)
    loss.columns.push_back(fmt::format("curvature_{}", k));
  if (data.tables.keys >= 0) {
    observed.tables.subjects.inputOfMisfit = static_cast<int>(observed.inputs.size());
    observed.inputs.push_back(0);
  }
  add(program::misfitObserver(data.tables, std::move(loss)), observed);
}

void addWeightedSum(const Scope& scope, const std::vector<std::string>& names, Observed& observed) {
  std::vector<problem::Id> quantities;
  quantities.reserve(names.size());
  for (const std::string& name : names) quantities.push_back(scope.quantity(name, "the weights").value);
  observed.inputOfWeights = observed.inputs.size();
  observed.inputs.push_back(0);
  add(program::weightedSumObserver(lossOf(scope.model, "weighted_sum", quantities)), observed);
}

}  // namespace thetasweep::engine
