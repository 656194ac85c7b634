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
  observer.members = fmt::format("  static constexpr bool hasMean = {};\n{}",
                                 std::count(kinds.begin(), kinds.end(), kernel::kMean) > 0,
                                 lookupFunction("FeatureKind", "kind", kinds));
  return observer;
}

Observer errorObserver(std::vector<problem::Id> deviations) {
  return {
      .header = "errors", .type = "Errors", .quantities = std::move(deviations), .columns = {{"error"}, {"max_error"}}};
}

Observer saveObserver(kernel::SaveMode mode, const std::vector<int>& fields) {
  return {.header = "saves",
          .type = "SavedRows",
          .reads = Observer::Reads::alongSteps,
          .members = fmt::format(
              "  static constexpr SaveMode mode = SaveMode({});\n  static constexpr bool savesAll = {};\n{}",
              static_cast<int>(mode), fields.empty(), lookupFunction("int", "field", fields))};
}

}  // namespace thetasweep::program
