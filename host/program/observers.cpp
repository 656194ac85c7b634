#include "host/program/observers.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/program/function_writer.hpp"

namespace thetasweep::program {
namespace {

Observer lossObserver(std::string header, std::string type, LossOf loss) {
  Observer observer{
      .header = std::move(header),
      .type = std::move(type),
      .quantities = std::move(loss.quantities),
      .reads = Observer::Reads::atPoints,
      .members = fmt::format("  static constexpr int measured = {};\n  static constexpr bool hasCurvature = {};\n",
                             loss.measured, loss.hasCurvature),
      .isLoss = true};
  observer.compared.assign(loss.columns.size(), Compared::asSlope);
  observer.compared[0] = Compared::asValue;
  for (const std::string& name : loss.columns) observer.columns.push_back({name});
  return observer;
}

}  // namespace

Observer featureObserver(const std::vector<Feature>& features, bool ofMap) {
  Observer observer{.header = ofMap ? "map_features" : "features",
                    .type = ofMap ? "MapFeatures" : "Features",
                    .reads = Observer::Reads::alongSteps,
                    .inputs = static_cast<int>(features.size())};
  std::vector<int> kinds;
  for (const Feature& feature : features) {
    observer.quantities.push_back(feature.quantity);
    observer.columns.push_back(
        {feature.column, feature.kind == kernel::kCrossings ? Column::Type::integer : Column::Type::real});
    kinds.push_back(feature.kind);
  }
  observer.members = fmt::format("  static constexpr bool hasMean = {}, hasLevels = {};\n{}",
                                 std::count(kinds.begin(), kinds.end(), kernel::kMean) > 0,
                                 std::ranges::max(kinds) > kernel::kMean, lookupFunction("FeatureKind", "kind", kinds));
  return observer;
}

Observer featureSlopeObserver(const std::vector<Feature>& features, const std::vector<problem::Id>& tangents,
                              const std::vector<int>& jumps, const std::vector<std::string>& columns) {
  Observer observer = featureObserver(features, false);
  observer.header = "feature_slopes";
  observer.type = "FeatureSlopes";
  std::ranges::copy(tangents, std::back_inserter(observer.quantities));
  observer.members += lookupFunction("bool", "needsSwitches", jumps);
  observer.columns.clear();
  for (const std::string& name : columns) observer.columns.push_back({name});
  observer.compared.assign(columns.size(), Compared::asSlope);
  return observer;
}

Observer errorObserver(std::vector<problem::Id> deviations) {
  return {.header = "errors",
          .type = "Errors",
          .quantities = std::move(deviations),
          .columns = {{"error"}, {"max_error"}},
          .compared = {Compared::never, Compared::never}};
}

Observer firingObserver(std::size_t events) {
  Observer observer{.header = "firings", .type = "Firings"};
  for (std::size_t k = 1; k <= events; ++k)
    observer.columns.push_back({fmt::format("fired_{}", k), Column::Type::integer});
  return observer;
}

Observer workObserver() {
  Observer observer{.header = "work", .type = "Work", .countsWork = true};
  for (const char* name : {"evaluations", "jacobians", "factorizations"})
    observer.columns.push_back({name, Column::Type::integer});
  return observer;
}

Observer exponentObserver(const std::vector<std::string>& columns) {
  Observer observer{.header = "exponents", .type = "Exponents"};
  observer.compared.assign(columns.size(), Compared::asExponent);
  for (const std::string& name : columns) observer.columns.push_back({name});
  return observer;
}

Observer steadyObserver(bool dependsOnTime, bool asksJacobian) {
  return {.header = "steady",
          .type = "SteadyWatch",
          .inputs = 1,
          .members = fmt::format("  static constexpr bool dependsOnTime = {}, asksJacobian = {};\n", dependsOnTime,
                                 asksJacobian),
          .needsJacobian = asksJacobian,
          .findsSteadyState = asksJacobian && !dependsOnTime};
}

Observer misfitObserver(TablesOfMisfit tables, LossOf loss) {
  Observer observer = lossObserver("misfit", "Misfit", std::move(loss));
  observer.members += fmt::format("  static constexpr int table = {}, keys = {}, firsts = {};\n", tables.cells,
                                  tables.keys, tables.firsts);
  observer.inputs = tables.keys < 0 ? 0 : 1;
  return observer;
}

Observer weightedSumObserver(LossOf loss) {
  Observer observer = lossObserver("weighted_sum", "WeightedSum", std::move(loss));
  observer.inputs = 1;
  observer.compared[0] = Compared::never;  // its terms may cancel
  return observer;
}

Observer saveObserver(const Saving& saving) {
  Observer observer{
      .header = saving.map ? "poincare" : "saves",
      .type = saving.map ? "PoincarePoints" : "SavedRows",
      .reads = Observer::Reads::alongSteps,
      .members = fmt::format(
          "  static constexpr SaveMode mode = SaveMode({});\n  static constexpr bool savesAll = {};\n{}",
          static_cast<int>(saving.mode), saving.fields.empty(), lookupFunction("int", "field", saving.fields))};
  if (const auto& map = saving.map) {
    observer.quantities = {map->quantity};
    observer.members += fmt::format(
        "  static constexpr bool ofPeaks = {};\n  static constexpr int sign = {}, most = {}, marked = {};\n",
        map->ofPeaks, map->sign, map->most, map->marked);
  }
  return observer;
}

}  // namespace thetasweep::program
