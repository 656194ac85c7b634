#include "host/plot/bands.hpp"

#include <fmt/format.h>

#include <cmath>

#include "host/plot/recipes.hpp"

namespace thetasweep::plot {

Bands::Bands(const Grid& grid, std::size_t column) : grid_(grid), centre_(column) {
  if (!grid.roles.hasBands || !hasDeviation(grid.table, column)) return;
  isOfDeviation_ = !grid.roles.hasFans;
  if (isOfDeviation_) return;
  std::ranges::copy(quantilesAfter(grid.table, column), std::back_inserter(quantiles_));
  if (quantiles_.size() % 2 == 1) centre_ = quantiles_[quantiles_.size() / 2].second;
}

void Bands::add(Index row, bool isLost, figure::Curve& curve) const {
  const auto at = [&](std::size_t column) { return isLost ? NAN : grid_.values(column)[row]; };
  curve.bands.resize(isOfDeviation_ ? 1 : quantiles_.size() / 2);
  for (std::size_t i = 0; i < curve.bands.size(); ++i) {
    curve.bands[i].low.push_back(isOfDeviation_ ? at(centre_) - at(centre_ + 1) : at(quantiles_[i].second));
    curve.bands[i].high.push_back(isOfDeviation_ ? at(centre_) + at(centre_ + 1)
                                                 : at(quantiles_[quantiles_.size() - 1 - i].second));
  }
}

std::vector<figure::LegendEntry> Bands::legend(figure::Color color) const {
  if (isOfDeviation_) return {{"mean ± deviation", {.color = color, .filled = true}}};
  if (quantiles_.empty()) return {};
  const auto percent = [&](std::size_t i) { return fmt::format("{:g}%", 100 * quantiles_[i].first); };
  const std::size_t middle = quantiles_.size() / 2;
  std::vector<figure::LegendEntry> entries{{quantiles_.size() % 2 == 0        ? "mean"
                                            : quantiles_[middle].first == 0.5 ? "median"
                                                                              : percent(middle),
                                            {color}}};
  for (std::size_t i = middle; i-- > 0;) {
    entries.push_back({percent(i) + " to " + percent(quantiles_.size() - 1 - i),
                       {.color = color, .filled = true, .weight = 0, .layers = static_cast<int>(i) + 1}});
  }
  return entries;
}

}  // namespace thetasweep::plot
