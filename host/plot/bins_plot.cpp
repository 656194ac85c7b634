// The counts of --histogram: bars, or a density in colours.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/plot/panels.hpp"
#include "host/plot/publish.hpp"
#include "host/plot/recipes.hpp"
#include "host/plot/scales.hpp"
#include "host/support/fail.hpp"

namespace thetasweep::plot {
namespace {

using namespace figure;

constexpr std::string_view kFrom = "_from";

class BinsPlot {
 public:
  // The column with the lower edges of each binned one is named as its dimension, and the count follows the last edges.
  BinsPlot(const Table& heads, const Request& request) : request_(request) {
    for (std::size_t c = 0; c + 2 < heads.columns.size(); ++c) {
      const bool isDimension = std::ranges::count(heads.dimensions, heads.columns[c].name) > 0;
      if (isDimension && heads.columns[c].name.ends_with(kFrom)) lowerEdges_.push_back(c);
      if (lowerEdges_.empty()) roles_.axes.push_back(c);
    }
    if (lowerEdges_.empty()) badInput("the table does not have the columns that its record says");
    if (!request.show.empty()) badInput("a histogram's figure shows its counts; leave out --show");
    refuseSides(request.output, "a histogram's figure");
    roles_.shown = {lowerEdges_.back() + 2};
    columns_ = std::min(heads.columns.size(), roles_.shown[0] + 2);
  }

  std::vector<std::size_t> needed() const { return placesFrom(0, columns_); }

  // One column has a panel of bars for each of a few times or points, and runs up a map over many.
  Figure draw(const Table& table) const {
    constexpr Index kMostPanelsOfBars = 9;
    Request request = request_;
    request.facts.failed += failuresOfPoints(table);
    const Grid grid(table, roles_, request);
    const Bins last = binsOf(grid, lowerEdges_.size() - 1);
    if (lowerEdges_.size() == 2) {
      const Bins first = binsOf(grid, 0);
      return density(grid, first.direction, first.side, last);
    }
    if (grid.rows() <= kMostPanelsOfBars * last.direction.size) return bars(grid, last);
    const auto longest = std::ranges::max(grid.along, {}, [&](const Direction& direction) {
      return direction.dimension == last.direction.dimension ? 0 : direction.size;
    });
    return density(grid, longest, sideOf(grid, longest, wantsLog(request_.output, "x")), last);
  }

 private:
  struct Bins {
    Direction direction;
    Side side;
    std::vector<Range> edges;
  };

  // Over paths, a column after the counts repeats a point's failures in each of its rows.
  Index failuresOfPoints(const Table& table) const {
    if (columns_ == roles_.shown[0] + 1) return 0;
    Index rowsOfPoint = 1;
    for (std::size_t d = 0; d < table.shape.size(); ++d) {
      if (d + lowerEdges_.size() >= table.shape.size() || table.dimensions[d] == "t") rowsOfPoint *= table.shape[d];
    }
    const std::vector<double>& failed = table.columns[columns_ - 1].values;
    return static_cast<Index>(std::reduce(failed.begin(), failed.end())) / rowsOfPoint;
  }

  Bins binsOf(const Grid& grid, std::size_t which) const {
    const std::size_t column = lowerEdges_[which];
    const std::vector<Index>& shape = grid.table.shape;
    const std::size_t dimension = shape.size() - lowerEdges_.size() + which;
    Bins bins{{Direction::Kind::values, dimension, shape[dimension], dimension + 1 < shape.size() ? shape.back() : 1},
              {},
              {}};
    std::vector<double> all;
    for (Index i = 0; i < bins.direction.size; ++i) {
      const Index row = i * bins.direction.stride;
      bins.edges.push_back({grid.values(column)[row], grid.values(column + 1)[row]});
      all.push_back(bins.edges.back()[0]);
      bins.side.points.push_back(i);
    }
    all.push_back(bins.edges.back()[1]);
    const std::string& name = grid.name(column);
    bins.side.scale = {name.substr(0, name.size() - kFrom.size()), looksLogSpaced(all)};
    for (const auto [low, high] : bins.edges)
      bins.side.centres.push_back(bins.side.scale.log ? std::sqrt(low) * std::sqrt(high) : low / 2 + high / 2);
    return bins;
  }

  Figure bars(const Grid& grid, Bins bins) const {
    Figure figure{.title = grid.title};
    const std::vector<double>& counts = grid.values(roles_.shown[0]);
    bins.side.scale.range = {bins.edges.front()[0], bins.edges.back()[1]};
    for (const Layer& layer : layersBeside(grid, {bins.direction.dimension}, figure)) {
      Panel& panel = figure.panels.emplace_back(Panel{layer.title, bins.side.scale});
      double tallest = 1;
      for (Index i = 0; i < bins.direction.size; ++i) {
        panel.bars.push_back({bins.edges[i][0], bins.edges[i][1], counts[layer.origin + i], distinctColor(0)});
        tallest = std::max(tallest, panel.bars.back().height);
      }
      panel.y = {"count", false, Range{0, 1.05 * tallest}};
    }
    return figure;
  }

  Figure density(const Grid& grid, const Direction& across, const Side& x, const Bins& up) const {
    Figure figure{.title = grid.title, .values = Figure::Values::asColors};
    std::vector<double> shown;
    for (const Layer& layer : layersBeside(grid, {across.dimension, up.direction.dimension}, figure)) {
      HeatMap heat{x.centres, up.side.centres, {x.points.size(), up.side.points.size()}};
      for (const Index j : up.side.points) {
        for (const Index i : x.points) {
          const double count = grid.values(roles_.shown[0])[layer.origin + i * across.stride + j];
          heat.field.values.push_back(count > 0 ? count : NAN);
          if (count > 0) shown.push_back(count);
        }
      }
      heat.failed.resize(heat.field.values.size());
      figure.panels.push_back({layer.title, x.scale, up.side.scale, std::move(heat)});
    }
    figure.sharesAxes = figure.panels.size() > 1;
    // A few full bins would leave the others no colours.
    const Range extent = extentOf(shown, false).value_or(Range{1, 1});
    const auto faint = std::ranges::count_if(shown, [&](double count) { return count < extent[1] / 20; });
    const bool log = wantsLog(request_.output, "value").value_or(3 * faint > 2 * std::ssize(shown));
    figure.colorBar = ColorBar{.scale = {"count", log, Range{log ? extent[0] : 0, extent[1]}}, .extent = extent};
    if (std::ssize(shown) < grid.rows()) figure.legend = {{"empty", swatch(kNoValueColor)}};
    return figure;
  }

  Request request_;
  Roles roles_;
  std::vector<std::size_t> lowerEdges_;
  std::size_t columns_ = 0;
};

}  // namespace

io::FigureRecipe histogramRecipe(const io::Schema& schema, const Request& request) {
  const BinsPlot plot(schema.table, request);
  return recipeOf(plot.needed(), request, [plot](const Table& table) { return plot.draw(table); });
}

}  // namespace thetasweep::plot
