// An orbit diagram: where the points of each trajectory lie, the darker the more often.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "host/plot/panels.hpp"
#include "host/plot/publish.hpp"
#include "host/plot/recipes.hpp"
#include "host/support/monitor.hpp"

namespace thetasweep::plot {
namespace {

using namespace figure;

constexpr std::size_t kMostColumns = 800, kRows = 400;

// Equal cells up the side.
class Heights {
 public:
  Heights(const std::vector<double>& values, const Output& output)
      : log(wantsLog(output, "y").value_or(false) || wantsLog(output, "value").value_or(false)) {
    const Range range = output.range.value_or(extentOf(values, log).value_or(Range{1, 1}));
    log = log && range[0] > 0;
    const double spread = std::max(place(range[1]) - place(range[0]), 1e-4 * std::abs(place(range[1])));
    const double margin = output.range ? 0 : spread > 0 ? 0.04 * spread : 1;
    low_ = place(range[0]) - margin;
    size_ = (place(range[1]) + margin - low_) / kRows;
  }

  std::optional<std::size_t> cellOf(double value) const {
    const double cell = (place(value) - low_) / size_;
    return cell >= 0 && cell < kRows ? std::optional(static_cast<std::size_t>(cell)) : std::nullopt;
  }

  std::vector<double> centres() const {
    std::vector<double> all(kRows);
    for (std::size_t cell = 0; cell < kRows; ++cell) {
      const double centre = low_ + (static_cast<double>(cell) + 0.5) * size_;
      all[cell] = log ? std::exp(centre) : centre;
    }
    return all;
  }

  bool log;

 private:
  double place(double value) const { return log ? std::log(value) : value; }

  double low_, size_;
};

// Neighbouring points of the side share a column if there are many. A cell has the share of its column's points.
Panel panelOf(const Grid& grid, const std::vector<double>& values, const Heights& heights, const Side& side,
              const Direction& across, const Direction& orbit, Index origin) {
  const std::size_t points = side.points.size();
  const std::size_t width = std::min(points, kMostColumns);
  HeatMap heat{
      {}, heights.centres(), {width, kRows, std::vector<double>(width * kRows)}, std::vector<bool>(width * kRows)};
  Curve failures{.x = {}, .y = {}, .style = kFailureMarks, .label = "failed"};
  for (std::size_t column = 0; column < width; ++column) {
    const std::size_t first = column * points / width;
    const std::size_t end = (column + 1) * points / width;
    heat.x.push_back(std::midpoint(side.centres[first], side.centres[end - 1]));
    double total = 0;
    for (std::size_t point = first; point < end; ++point) {
      const Index row = origin + side.points[point] * across.stride;
      if (grid.failed(row)) failures.x.push_back(side.centres[point]);
      for (const double value : std::span(values).subspan(row, orbit.size)) {
        total += std::isnan(value) ? 0 : 1;
        if (const auto cell = heights.cellOf(value)) ++heat.field.values[*cell * width + column];
      }
    }
    for (std::size_t cell = column; cell < width * kRows; cell += width)
      heat.field.values[cell] = heat.field.values[cell] > 0 ? heat.field.values[cell] / total : NAN;
  }
  Panel panel{.x = side.scale, .y = {"", heights.log}, .heat = std::move(heat)};
  if (!failures.x.empty()) panel.curves.push_back(std::move(failures));
  return panel;
}

}  // namespace

Figure orbitDiagramOf(const Grid& grid, const Direction& across, const Direction& orbit) {
  Figure figure{grid.title};
  const Side side = sideOf(grid, across, wantsLog(grid.request.output, "x"));
  const std::vector<Layer> layers = layersBeside(grid, {across.dimension, orbit.dimension}, figure);
  double rarest = 0.1;
  for (const std::size_t column : grid.roles.shown) {
    const std::vector<double> values = grid.good(column);
    if (!extentOf(values, false)) warn(grid.request.monitor, "the figure is empty, as no trajectory has such a point");
    const Heights heights(values, grid.request.output);
    for (const Layer& layer : layers) {
      Panel& panel = figure.panels.emplace_back(panelOf(grid, values, heights, side, across, orbit, layer.origin));
      panel.title = layer.title;
      panel.y.label = grid.name(column);
      rarest = std::min(rarest, extentOf(panel.heat.value().field.values, true).value_or(Range{1, 1})[0]);
    }
  }
  figure.sharesAxes = layers.size() > 1 && grid.roles.shown.size() == 1;
  figure.colorBar = ColorBar{.scale = {"share of the points", true, Range{std::min(rarest, 0.01), 1}},
                             .palette = ColorBar::Palette::ink};
  return figure;
}

}  // namespace thetasweep::plot
