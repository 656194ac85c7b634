#include "host/plot/panels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/plot/recipes.hpp"
#include "host/plot/scales.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep::plot {
namespace {

constexpr Index kMostPanels = 36;
constexpr Index kMostPanelsAcross = 7;

// The last directions run across the page and the others down, as nearly square as that allows; 0 if none fits.
int panelsAcross(const std::vector<Index>& counts) {
  const double side = std::sqrt(std::accumulate(counts.begin(), counts.end(), 1.0, std::multiplies()));
  Index across = 1;
  for (std::size_t d = counts.size();
       d-- > 1 && static_cast<double>(across) < 0.7 * side && across * counts[d] <= kMostPanelsAcross;)
    across *= counts[d];
  return across > 1 ? static_cast<int>(across) : 0;
}

}  // namespace

// A few points, or some without a rule, get equal cells with a label each.
Side sideOf(const Grid& grid, const Direction& direction, std::optional<bool> log) {
  const std::vector<double> values = grid.pointsOf(direction);
  Side side{{grid.name(direction)}, {}, std::vector<Index>(values.size())};
  std::iota(side.points.begin(), side.points.end(), 0);
  std::ranges::stable_sort(side.points, {}, [&](Index point) { return values[point]; });
  for (const Index point : side.points) side.centres.push_back(values[point]);
  side.scale.log = side.centres.front() * side.centres.back() > 0 && log.value_or(looksLogSpaced(side.centres));
  const bool isListed = direction.size <= 6 || (direction.size <= 12 && !isEvenlySpaced(side.centres, side.scale.log));
  if (grid.hasLabels(direction) || std::ranges::adjacent_find(side.centres) != side.centres.end() ||
      (isListed && !log)) {
    side.scale = grid.categoriesOf(direction, side.points);
    std::iota(side.centres.begin(), side.centres.end(), 0);
  }
  return side;
}

std::vector<Layer> layersBeside(const Grid& grid, std::initializer_list<std::size_t> dimensions,
                                figure::Figure& figure) {
  std::vector<Direction> others = grid.along;
  std::erase_if(others, [&](const Direction& other) { return std::ranges::count(dimensions, other.dimension) > 0; });
  std::vector<Index> counts;
  counts.reserve(others.size());
  for (const Direction& direction : others) counts.push_back(std::min(direction.size, kMostPanels));
  while (std::accumulate(counts.begin(), counts.end(), 1.0, std::multiplies()) > kMostPanels)
    --*std::ranges::max_element(counts);
  figure.columns = panelsAcross(counts);

  std::vector<Layer> layers{{grid.origin, ""}};
  for (std::size_t d = 0; d < others.size(); ++d) {
    if (counts[d] < others[d].size) {
      warn(grid.request.monitor,
           fmt::format("the figure shows {} of the {} of {}, as it has {} panels at most; --x and --y choose the axes "
                       "that it shows whole",
                       counts[d], counted(others[d].size, "point"), quote(grid.name(others[d])), kMostPanels));
    }
    std::vector<Layer> finer;
    for (const Layer& layer : layers) {
      for (const Index point : spread(others[d].size, counts[d]))
        finer.push_back({layer.origin + point * others[d].stride,
                         layer.title + (d > 0 ? ", " : "") + grid.describe(others[d], point)});
    }
    layers = std::move(finer);
  }
  return layers;
}

}  // namespace thetasweep::plot
