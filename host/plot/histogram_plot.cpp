#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/plot/grid.hpp"
#include "host/plot/publish.hpp"
#include "host/plot/scales.hpp"

namespace thetasweep::plot {
namespace {

using namespace figure;

// Equal on their scale, and empty.
std::vector<Bar> binsOver(Range range, bool log, bool ofCounts, Index samples) {
  for (double& end : range) end = log ? std::log(end) : std::clamp(end, -1e300, 1e300);
  Index count = std::clamp(static_cast<Index>(2 * std::cbrt(static_cast<double>(samples))), Index{5}, Index{80});
  if (ofCounts || range[1] - range[0] <= 1e-12 * std::abs(range[0])) {  // bins of whole numbers, or one bin
    const double unit = ofCounts ? std::ceil((range[1] - range[0] + 1) / static_cast<double>(count))
                                 : std::max(0.1 * std::abs(range[0]), 0.1);
    count = static_cast<Index>((range[1] - range[0]) / unit) + 1;
    range[0] -= ofCounts ? 0.5 : unit / 2;
    range[1] = range[0] + unit * static_cast<double>(count);
  }
  const auto edge = [&](Index i) {
    const double place = std::lerp(range[0], range[1], static_cast<double>(i) / static_cast<double>(count));
    return log ? std::exp(place) : place;
  };
  std::vector<Bar> bins;
  for (Index i = 0; i < count; ++i) bins.push_back({edge(i), edge(i + 1), 0, distinctColor(0)});
  return bins;
}

Panel histogramOf(const Grid& grid, std::size_t column) {
  const Output& output = grid.request.output;
  const std::vector<double> values = grid.good(column);
  const bool suitsLog = grid.isError(column) || suitsLogScale(values);
  const bool log = wantsLog(output, std::ranges::count(output.log, "x") > 0 ? "x" : "value").value_or(suitsLog) &&
                   extentOf(values, true) && (!output.range || (*output.range)[0] > 0);
  Panel panel{.x = {grid.name(column), log}};
  const Range range = output.range.value_or(bulkOf(values, log).value_or(Range{1, 1}));
  panel.bars = binsOver(range, log, !log && grid.table.columns[column].type == Column::Type::integer, grid.rows());
  double tallest = 1;
  for (const double value : values) {
    if (std::isnan(value)) continue;
    if (value < range[0] || value > range[1]) panel.title = "the end bins hold what lies beyond";
    const auto bin = std::partition_point(panel.bars.begin(), panel.bars.end() - 1,
                                          [&](const Bar& bar) { return bar.right <= value; });
    tallest = std::max(tallest, ++bin->height);
  }
  panel.y = {"trajectories", false, Range{0, 1.05 * tallest}};
  return panel;
}

}  // namespace

Figure histogramsOf(const Grid& grid) {
  Figure figure{.title = grid.title, .values = Figure::Values::across};
  for (const std::size_t column : grid.roles.shown) figure.panels.push_back(histogramOf(grid, column));
  Index failures = 0;
  for (Index row = 0; row < grid.rows(); ++row) failures += grid.failed(row) ? 1 : 0;
  if (failures > 0) {
    figure.legend = {{fmt::format("finished: {}", grid.rows() - failures), swatch(distinctColor(0))},
                     {fmt::format("failed, with no value: {}", failures), kFailureMarks}};
  }
  return figure;
}

}  // namespace thetasweep::plot
