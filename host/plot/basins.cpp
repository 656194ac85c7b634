#include "host/plot/basins.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/plot/recipes.hpp"
#include "host/support/monitor.hpp"
#include "kernels/status.hpp"

namespace thetasweep::plot {
namespace {

using namespace figure;

constexpr std::size_t kStatesInLabel = 3;

}  // namespace

std::optional<Basins> basinsOf(const Grid& grid) {
  const std::vector<std::size_t>& states = grid.roles.settling;
  const auto status = statusOf(grid.table);
  if (states.empty() || !status) return std::nullopt;
  const RunFacts& facts = grid.request.facts;
  const auto isNear = [&](double a, double b) {
    return std::abs(a - b) <=
           std::min(30 * facts.steady.value_or(0), 0.05) * (std::abs(a) + std::min(facts.startSize, 1.0));
  };

  Basins basins{std::vector<double>(grid.rows(), NAN), {}};
  std::vector<Index> firstRows;
  bool anyFailed = false;
  bool anyMoves = false;
  for (Index row = 0; row < grid.rows(); ++row) {
    if (grid.values(*status)[row] != kernel::numberOf(Status::steady)) {
      (grid.failed(row) ? anyFailed : anyMoves) = true;
      continue;
    }
    const auto known = std::ranges::find_if(firstRows, [&](Index other) {
      return std::ranges::all_of(states,
                                 [&](std::size_t c) { return isNear(grid.values(c)[row], grid.values(c)[other]); });
    });
    basins.numbers[row] = static_cast<double>(known - firstRows.begin());
    if (known != firstRows.end()) continue;
    firstRows.push_back(row);
    if (firstRows.size() <= kDistinctColors) continue;
    note(grid.request.monitor,
         fmt::format("there are more than {} steady states, so the figure shows a state in place of the basins",
                     kDistinctColors));
    return std::nullopt;
  }

  // The states that tell them apart come first.
  std::vector<std::size_t> named = states;
  std::stable_partition(named.begin(), named.end(), [&](std::size_t c) {
    return !std::ranges::all_of(firstRows,
                                [&](Index row) { return isNear(grid.values(c)[row], grid.values(c)[firstRows[0]]); });
  });
  named.resize(std::min(named.size(), kStatesInLabel));
  const auto addEntry = [&](std::string label, Color color) {
    basins.legend.push_back({std::move(label), {color, Line::none, Marker::none, true}});
  };
  for (const Index row : firstRows) {
    std::string label;
    for (const std::size_t c : named) {
      const double value = grid.values(c)[row];
      label += (label.empty() ? "" : ", ") + grid.name(c) + " = " + brief(isNear(0, value) ? 0 : value);
    }
    addEntry(label, distinctColor(basins.legend.size()));
  }
  if (anyMoves) addEntry("not settled", kNoValueColor);
  if (anyFailed) addEntry("failed", kFailureColor);
  return basins;
}

}  // namespace thetasweep::plot
