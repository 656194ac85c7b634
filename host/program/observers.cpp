#include "host/program/observers.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/program/function_writer.hpp"

namespace thetasweep::program {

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
          .needsJacobian = asksJacobian};
}

Observer misfitObserver(int table, std::vector<problem::Id> quantities, const std::vector<std::string>& columns) {
  const std::size_t measured = quantities.size() / columns.size();
  Observer observer{.header = "misfit",
                    .type = "Misfit",
                    .quantities = std::move(quantities),
                    .reads = Observer::Reads::atPoints,
                    .members = fmt::format("  static constexpr int table = {}, measured = {};\n", table, measured)};
  observer.compared.assign(columns.size(), Compared::never);  // its derivatives are 0 at the best fit
  observer.compared[0] = Compared::asValue;
  for (const std::string& name : columns) observer.columns.push_back({name});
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
