#include "host/engine/setup/features.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "host/engine/setup/sensitivities.hpp"
#include "host/passes/tangents.hpp"
#include "host/readers/constant.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {
namespace {

[[noreturn]] void failOnForm(const std::string& text, const std::string& hint) {
  badInput(
      "--feature {}: write KIND:NAME[:LEVEL], where KIND is min, max, mean, crossings, period, first, duration, duty "
      "or cv; or events, or lyapunov[:K]{}",
      quote(text), hint);
}

// A level that is a number is an input of the kernel. A formula is taken from the quantity.
program::Feature readFeature(const Scope& scope, const std::string& text, std::vector<double>& levels) {
  // As in FeatureKind.
  const std::vector<std::string> kinds{"min", "max", "mean", "crossings", "period", "first", "duration", "duty", "cv"};
  const auto parts = split(text, ':');
  const auto found = std::find(kinds.begin(), kinds.end(), lower(trim(parts[0])));
  if (found == kinds.end())
    failOnForm(text, suggestion(parts[0], kinds) + suggestion(parts[0], {"events", "lyapunov"}));
  if (parts.size() < 2 || parts.size() > 3) failOnForm(text, "");
  const auto kind = static_cast<kernel::FeatureKind>(found - kinds.begin());
  if (parts.size() == 3 && kind <= kernel::kMean) badInput("--feature {}: {} takes no level", quote(text), *found);

  const Quantity quantity = scope.quantity(trim(parts[1]), "--feature");
  const auto number = parts.size() == 3 ? readers::constantOf(parts[2]) : 0.0;
  levels.push_back(number.value_or(0));
  return {kind, quantity.name + "_" + *found,
          number ? quantity.value
                 : scope.model.graph.apply(problem::Op::subtract, quantity.value, scope.level("--feature", parts[2]))};
}

// One for each cell, if it names an array.
std::vector<std::string> ofEachCell(const Scope& scope, const std::string& text) {
  std::vector<std::string_view> parts = split(text, ':');
  if (parts.size() < 2 || scope.aux(trim(parts[1])) != nullptr) return {text};
  std::vector<std::string> texts = scope.document.spelledOut({std::string(trim(parts[1]))});
  for (std::string& each : texts) {
    parts[1] = each;
    each = fmt::format("{}", fmt::join(parts, ":"));
  }
  return texts;
}

program::Observer readExponents(problem::Problem& model, const std::string& text) {
  const auto parts = split(text, ':');
  const double count = parts.size() == 1 ? 1 : parseValue(parts[1]).value_or(0);
  if (parts.size() > 2 || count < 1 || count > static_cast<double>(model.states.size()) || count != std::floor(count))
    badInput("--feature {}: write lyapunov:K, with K from 1 to the number of states, {}", quote(text),
             model.states.size());
  if (model.tangents.count() > 0) badInput("--feature lyapunov is given twice; lyapunov:K has the first K");
  addDirections(model, {static_cast<std::size_t>(count), {problem::Direction::Kind::free}}, "--feature lyapunov");
  std::vector<std::string> columns;
  for (int k = 1; k <= count; ++k) columns.push_back(parts.size() == 1 ? "lyapunov" : fmt::format("lyapunov_{}", k));
  return program::exponentObserver(columns);
}

program::Observer readFirings(const problem::Problem& model) {
  if (model.events.empty()) badInput("--feature events: the model has none; they are written global ...");
  return program::firingObserver(model.events.size());
}

// A feature that has derivatives.
struct Smooth {
  program::Feature feature;
  std::size_t column;  // among the observers'
  double level;
};

// The passings of a map come at whole times.
bool isSmooth(kernel::FeatureKind kind, bool ofMap) {
  return kind <= kernel::kMean || (!ofMap && (kind == kernel::kFirst || kind == kernel::kPeriod));
}

void addSlopes(const std::vector<Smooth>& smooth, Observed& observed) {
  problem::Problem& model = observed.problem;
  std::vector<program::Feature> features;
  std::vector<problem::Id> quantities;
  std::vector<int> jumps;
  for (const Smooth& each : smooth) {
    features.push_back(each.feature);
    quantities.push_back(each.feature.quantity);
    jumps.push_back(!model.isMap && hasMovingSwitches(model, {each.feature.quantity}) ? 1 : 0);
    if (jumps.back() != 0) observed.slopesAtSwitches = each.feature.column;
    observed.inputs.push_back(each.level);
  }
  std::vector<problem::Id> tangents;
  std::vector<std::string> columns;
  for (int k = 0; k < model.tangents.count(); ++k) {
    std::ranges::copy(tangentsOf(model.graph, model.tangents, k, quantities, false), std::back_inserter(tangents));
    for (const Smooth& each : smooth) {
      observed.slopes.push_back({observed.columns() + columns.size(), each.column, model.tangents.directions[k]});
      columns.push_back(nameOfSensitivity(model, each.feature.column, k));
    }
  }
  for (int k = 0; k < model.tangents.count(); ++k) tangents.push_back(scaleOfDirection(model, k));
  observed.observers.push_back(program::featureSlopeObserver(features, tangents, jumps, columns));
}

}  // namespace

bool isOfExponents(const std::string& feature) { return lower(trim(split(feature, ':')[0])) == "lyapunov"; }

void addFeatures(const Scope& scope, const std::vector<std::string>& texts, bool withSlopes, Observed& observed) {
  std::vector<Smooth> smooth;
  std::vector<program::Feature> group;  // neighbours share an observer
  const auto closeGroup = [&] {
    if (!group.empty())
      observed.observers.push_back(program::featureObserver(std::exchange(group, {}), scope.model.isMap));
  };
  for (const std::string& text : texts) {
    if (lower(trim(text)) != "events" && !isOfExponents(text)) {
      for (const std::string& own : ofEachCell(scope, text)) {
        group.push_back(readFeature(scope, own, observed.inputs));
        if (withSlopes && isSmooth(group.back().kind, scope.model.isMap))
          smooth.push_back({group.back(), observed.columns() + group.size() - 1, observed.inputs.back()});
      }
      continue;
    }
    closeGroup();
    observed.observers.push_back(isOfExponents(text) ? readExponents(scope.model, text) : readFirings(scope.model));
  }
  closeGroup();
  if (!smooth.empty()) addSlopes(smooth, observed);
}

}  // namespace thetasweep::engine
