#include "host/plot/basins.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/plot/attractors.hpp"
#include "host/plot/recipes.hpp"
#include "host/support/monitor.hpp"
#include "kernels/status.hpp"

namespace thetasweep::plot {
namespace {

// For rows without the column `attractor`, as shards and earlier releases have them. It gives the labels too.
std::vector<double> numbersOfSteadyStates(const Grid& grid, std::size_t status, std::vector<std::string>& labels) {
  const RunFacts& facts = grid.request.facts;
  Attractors known(facts.steady.value_or(0), facts.startSize);
  std::vector<double> numbers(grid.rows());
  for (Index row = 0; row < grid.rows() && known.count() <= figure::kDistinctColors; ++row) {
    std::vector<double> point;
    for (const std::size_t column : grid.roles.settling) point.push_back(grid.values(column)[row]);
    if (grid.values(status)[row] == kernel::numberOf(Status::steady)) numbers[row] = known.numberOf({point, point});
  }
  labels = known.labels(facts.states);
  return numbers;
}

}  // namespace

std::optional<Basins> basinsOf(const Grid& grid) {
  using namespace figure;
  const auto status = statusOf(grid.table);
  if (grid.roles.settling.empty() || !(status || grid.roles.attractor)) return std::nullopt;
  std::vector<std::string> labels = grid.request.facts.attractors;
  Basins basins{
      grid.roles.attractor ? grid.values(*grid.roles.attractor) : numbersOfSteadyStates(grid, *status, labels), {}};
  const double count = std::ranges::max(basins.numbers);
  if (count > kDistinctColors) {
    note(grid.request.monitor,
         fmt::format("there are more than {} attractors, so the figure has a scale in place of a colour for each",
                     kDistinctColors));
    return std::nullopt;
  }

  bool anyFailed = false;
  bool anyMoves = false;
  for (Index row = 0; row < grid.rows(); ++row) {
    if (--basins.numbers[row] >= 0) continue;
    basins.numbers[row] = NAN;
    (grid.failed(row) ? anyFailed : anyMoves) = true;
  }
  const auto addEntry = [&](std::string label, Color color) {
    basins.legend.push_back({std::move(label), swatch(color)});
  };
  for (std::size_t k = 0; static_cast<double>(k) < count; ++k)
    addEntry(k < labels.size() ? labels[k] : fmt::format("attractor {}", k + 1), distinctColor(k));
  if (anyMoves) addEntry("not settled", kNoValueColor);
  if (anyFailed) addEntry("failed", kFailureColor);
  return basins;
}

}  // namespace thetasweep::plot
