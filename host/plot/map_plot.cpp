// One result in colours.
#include <algorithm>
#include <cmath>

#include "host/plot/basins.hpp"
#include "host/plot/panels.hpp"
#include "host/plot/publish.hpp"
#include "host/plot/recipes.hpp"
#include "host/plot/scales.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep::plot {
namespace {

using namespace figure;

// Circles then stay round, unless that makes a sliver.
bool isComplexPlane(const Side& x, const Side& y) {
  const auto isPlain = [](const Side& side) { return !side.scale.log && side.scale.categories.empty(); };
  const double aspect = (y.centres.back() - y.centres.front()) / (x.centres.back() - x.centres.front());
  return lower(x.scale.label) == "re" && lower(y.scale.label) == "im" && isPlain(x) && isPlain(y) && aspect > 0.25 &&
         aspect < 4;
}

Figure inColors(const Grid& grid) {
  const std::vector<std::size_t>& shown = grid.roles.shown;
  if (shown.size() > 1) {
    const std::string message =
        fmt::format("a map has one colour scale, so it shows {} and not {}; --show chooses", quote(grid.name(shown[0])),
                    namesOf(grid.table, {shown.begin() + 1, shown.end()}));
    grid.roles.shownWasAsked ? warn(grid.request.monitor, message) : note(grid.request.monitor, message);
  }
  return {.title = grid.title, .values = Figure::Values::asColors};
}

// `values` has NaN for the failures too.
void addKeys(Figure& figure, const Grid& grid, std::vector<double> values, Index failures) {
  const std::size_t column = grid.roles.shown[0];
  const auto missing = std::ranges::count_if(values, [](double value) { return std::isnan(value); });
  const ColorBar& bar =
      figure.colorBar.emplace(colorBarOf(grid.name(column), values, grid.isError(column), grid.request));
  const bool anyNegative = bar.scale.log && std::ranges::any_of(values, [](double value) { return value < 0; });
  if (failures > 0 && figure.panels[0].heat) figure.legend.push_back({"failed", swatch(kFailureColor)});
  if (missing > failures || anyNegative)
    figure.legend.push_back({anyNegative ? "negative, or no value" : "no " + grid.name(column), swatch(kNoValueColor)});
}

Side sideOfLeg(Grid grid, Direction direction, const Grid::Leg& leg, std::string_view scale) {
  grid.origin += leg.first * direction.stride;
  direction.size = leg.size;
  Side side = sideOf(grid, direction, wantsLog(grid.request.output, scale));
  for (Index& point : side.points) point += leg.first;
  return side;
}

HeatMap heatOf(const Grid& grid, const std::vector<double>& values, Index origin, const Side& x, Index strideOfX,
               const Side& y, Index strideOfY) {
  HeatMap heat{x.centres, y.centres, {x.points.size(), y.points.size()}};
  for (const Index j : y.points) {
    for (const Index i : x.points) {
      const Index row = origin + i * strideOfX + j * strideOfY;
      heat.field.values.push_back(values[row]);
      heat.failed.push_back(grid.failed(row));
    }
  }
  return heat;
}

}  // namespace

Figure mapOf(const Grid& grid, const Direction& across, const Direction& up) {
  std::optional<Basins> basins = basinsOf(grid);
  Figure figure = basins ? Figure{.title = grid.title, .values = Figure::Values::asColors} : inColors(grid);
  const std::vector<double> values = basins ? std::move(basins->numbers) : grid.good(grid.roles.shown[0]);
  const std::vector<Layer> layers = layersBeside(grid, {across.dimension, up.dimension}, figure);
  std::vector<double> shown;
  Index failures = 0;
  for (const Grid::Leg& ofX : grid.legsOf(across)) {
    for (const Grid::Leg& ofY : grid.legsOf(up)) {
      const Side x = sideOfLeg(grid, across, ofX, "x");
      const Side y = sideOfLeg(grid, up, ofY, "y");
      for (const Layer& layer : layers) {
        HeatMap heat = heatOf(grid, values, layer.origin, x, across.stride, y, up.stride);
        failures += std::ranges::count(heat.failed, true);
        shown.insert(shown.end(), heat.field.values.begin(), heat.field.values.end());
        const std::string way = ofX.label + ofY.label;
        figure.panels.push_back({.title = way + (way.empty() || layer.title.empty() ? "" : ", ") + layer.title,
                                 .x = x.scale,
                                 .y = y.scale,
                                 .heat = std::move(heat),
                                 .complexPlane = isComplexPlane(x, y)});
      }
    }
  }
  const auto hasFirstSides = [&](const Panel& panel) {
    const auto isAlike = [](double a, double b) {
      return std::abs(a - b) <= 1e-9 * (std::abs(a) + std::abs(b)) + 1e-15;
    };
    return std::ranges::equal(panel.heat->x, figure.panels[0].heat->x, isAlike) &&
           std::ranges::equal(panel.heat->y, figure.panels[0].heat->y, isAlike);
  };
  figure.sharesAxes = figure.panels.size() > 1 && std::ranges::all_of(figure.panels, hasFirstSides);
  if (basins) {
    figure.colorBar =
        ColorBar{.scale = {.range = Range{0, kDistinctColors - 1}}, .palette = ColorBar::Palette::distinct};
    figure.legend = std::move(basins->legend);
  } else {
    addKeys(figure, grid, std::move(shown), failures);
  }
  return figure;
}

Figure shadedPointsOf(const Grid& grid, std::size_t across, std::size_t up) {
  Figure figure = inColors(grid);
  for (const std::size_t column : {across, up}) {
    if (io::isText(grid.table.columns[column]))
      badInput("{} holds labels, and scattered points need numbers", quote(grid.name(column)));
  }
  for (const Direction& direction : grid.along) {
    const auto isOnASide = [&](std::size_t column) {
      return grid.directionOf(column).value_or(direction).dimension == direction.dimension;
    };
    if (direction.kind == Direction::Kind::samples || isOnASide(across) || isOnASide(up)) continue;
    warn(grid.request.monitor, fmt::format("the marks for the {} of {} lie on each other",
                                           counted(direction.size, "point"), quote(grid.name(direction))));
  }
  Panel& panel = figure.panels.emplace_back(Panel{.x = {grid.name(across), looksLogSpaced(grid.values(across))},
                                                  .y = {grid.name(up), looksLogSpaced(grid.values(up))}});
  const std::vector<double> values = grid.good(grid.roles.shown[0]);
  panel.curves.push_back(
      {.x = grid.values(across), .y = grid.values(up), .style = {.line = Line::none}, .shades = values});
  Curve failures{.x = {}, .y = {}, .style = {kFailureColor, Line::none, Marker::dot}, .label = "failed"};
  for (Index row = 0; row < grid.rows(); ++row) {
    if (!grid.failed(row)) continue;
    failures.x.push_back(grid.values(across)[row]);
    failures.y.push_back(grid.values(up)[row]);
  }
  if (!failures.x.empty()) panel.curves.push_back(failures);
  addKeys(figure, grid, values, std::ssize(failures.x));
  return figure;
}

}  // namespace thetasweep::plot
