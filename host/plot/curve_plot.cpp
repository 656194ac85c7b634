// Results up the side of a panel, over an axis or another result.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/plot/bands.hpp"
#include "host/plot/recipes.hpp"
#include "host/plot/scales.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep::plot {
namespace {

using namespace figure;

constexpr Index kMostCurves = 100;
constexpr std::size_t kMarkedPoints = 60;

// The columns of one panel. The min and the max of a quantity share theirs.
struct Quantity {
  std::string name;
  std::vector<std::size_t> columns;
};

std::vector<Quantity> quantitiesOf(const Grid& grid) {
  std::vector<Quantity> quantities;
  for (const std::size_t column : grid.roles.shown) {
    const std::string& name = grid.name(column);
    const std::string stem = name.ends_with("_min") || name.ends_with("_max") ? name.substr(0, name.size() - 4) : "";
    const auto partner =
        std::ranges::find(quantities, stem + (name.ends_with("_min") ? "_max" : "_min"), &Quantity::name);
    if (stem.empty() || partner == quantities.end()) {
      quantities.push_back({name, {column}});
    } else {
      *partner = {stem, {partner->columns[0], column}};
    }
  }
  return quantities;
}

Scale scaleOf(const Grid& grid, const Quantity& quantity) {
  std::vector<double> values;
  for (const std::size_t column : quantity.columns) std::ranges::copy(grid.good(column), std::back_inserter(values));
  return {quantity.name,
          grid.isError(quantity.columns[0]) ? extentOf(values, true).has_value() : suitsLogScale(values)};
}

void markFailures(Panel& panel, std::vector<double> x) {
  if (!x.empty()) panel.curves.push_back({std::move(x), {}, kFailureMarks, "failed"});
}

class Curves {
 public:
  Curves(const Grid& grid, const Direction& across, const std::optional<Direction>& each)
      : grid_(grid), across_(across), each_(each), x_(grid.pointsOf(across)), figure_{grid.title} {
    scale_ = {grid.name(across), looksLogSpaced(x_)};
    if (grid.hasLabels(across)) {
      scale_ = grid.categoriesOf(across, spread(across.size, across.size));
      std::iota(x_.begin(), x_.end(), 0);
    }
    if (!each) return;
    if (each->size > kMostCurves)
      warn(grid.request.monitor,
           fmt::format("the figure has curves for {} of the {} of {}; with --x and --y, a map shows all", kMostCurves,
                       counted(each->size, "point"), quote(grid.name(*each))));
    const bool areCases = each->kind == Direction::Kind::table || each->kind == Direction::Kind::methods;
    if (each->size <= (areCases ? static_cast<Index>(kDistinctStyles) : kDistinctColors)) return;
    shades_ = grid.pointsOf(*each);
    const bool log = looksLogSpaced(shades_);
    figure_.colorBar = ColorBar{{grid.hasLabels(*each) ? "row" : grid.name(*each), log, extentOf(shades_, log)}};
  }

  Figure draw() {
    for (const Quantity& quantity : quantitiesOf(grid_)) {
      Panel& panel = figure_.panels.emplace_back(Panel{.x = scale_, .y = scaleOf(grid_, quantity)});
      // A fan is of the result itself.
      if (grid_.roles.hasFans && shades_.empty() && hasDeviation(grid_.table, quantity.columns[0]))
        panel.y.label.resize(panel.y.label.rfind('_'));
      std::vector<double> failures;
      for (std::size_t k = 0; k < quantity.columns.size(); ++k) {
        for (const Index point : spread(each_ ? each_->size : 1, kMostCurves)) {
          Curve& curve = panel.curves.emplace_back(curveAt(point, quantity.columns[k], failures));
          if (each_ || quantity.columns.size() == 1) continue;
          curve.style.color = distinctColor(k);
          curve.label = grid_.name(quantity.columns[k]).substr(quantity.name.size() + 1);
        }
      }
      splitIntoLegs(panel);
      markFailures(panel, std::move(failures));
    }
    for (const std::size_t column : shades_.empty() ? grid_.roles.shown : std::vector<std::size_t>{})
      std::ranges::copy(Bands(grid_, column).legend(each_ ? kGuideColor : distinctColor(0)),
                        std::back_inserter(figure_.legend));
    return std::move(figure_);
  }

 private:
  // The way back is dashed, so the way there shows through it.
  void splitIntoLegs(Panel& panel) {
    const std::vector<Grid::Leg> legs = grid_.legsOf(across_);
    if (legs.size() == 1) return;
    const bool isAlone = panel.curves.size() == 1;
    for (const Curve& whole : std::exchange(panel.curves, {})) {
      for (const auto& [first, size, label] : legs) {
        const bool rises = label == "rising";
        const Style style{isAlone ? distinctColor(rises ? 0 : 1) : whole.style.color,
                          rises ? Line::solid : Line::dashed};
        panel.curves.push_back({{&whole.x[first], &whole.x[first] + size},
                                {&whole.y[first], &whole.y[first] + size},
                                style,
                                first == 0 ? whole.label : ""});
        figure_.legend.push_back({label, {isAlone ? style.color : kGuideColor, style.line}});
      }
    }
  }

  Style shadeOf(Index point) const {
    const Scale& scale = figure_.colorBar.value().scale;
    const auto place = [&](double value) { return scale.log ? placeOnLogScale(value) : value; };
    const Range range = scale.range.value();
    return shadedStyle((place(shades_[point]) - place(range[0])) / std::max(place(range[1]) - place(range[0]), 1e-300));
  }

  // Over time, a trajectory that failed is drawn as far as it came.
  Curve curveAt(Index point, std::size_t column, std::vector<double>& failures) const {
    const Index first = grid_.origin + (each_ ? point * each_->stride : 0);
    const bool isTrajectory = across_.kind == Direction::Kind::time;
    Curve curve{x_,
                {},
                shades_.empty() ? distinctStyle(point) : shadeOf(point),
                each_ && shades_.empty() ? grid_.describe(*each_, point) : ""};
    const Bands bands(grid_, column);
    if (shades_.empty()) column = bands.centre();
    for (Index i = 0; i < across_.size; ++i) {
      const Index row = first + i * across_.stride;
      const bool isLost = grid_.failed(row) && !isTrajectory;
      curve.y.push_back(isLost ? NAN : grid_.values(column)[row]);
      if (isLost) failures.push_back(x_[i]);
      if (shades_.empty()) bands.add(row, isLost, curve);
    }
    if (isTrajectory && grid_.failed(first))
      return {x_, curve.y, {kFailureColor, Line::dashed}, curve.label + (curve.label.empty() ? "failed" : " (failed)"),
              "", !each_};
    const bool joined = !grid_.hasLabels(across_) && across_.kind != Direction::Kind::table &&
                        (std::ranges::is_sorted(x_) || std::ranges::is_sorted(x_, std::greater()));
    if (!joined) curve.style.line = Line::none;
    if (x_.size() <= (joined ? 30 : kMarkedPoints) && !(isTrajectory && each_)) curve.style.marker = Marker::circle;
    if (!joined && curve.style.marker == Marker::none) curve.style.marker = Marker::dot;
    return curve;
  }

  const Grid& grid_;
  Direction across_;
  std::optional<Direction> each_;
  std::vector<double> x_, shades_;
  Scale scale_;
  Figure figure_;
};

}  // namespace

Figure curvesOf(const Grid& grid, const Direction& across, const std::optional<Direction>& each) {
  return Curves(grid, across, each).draw();
}

Figure scatterOf(const Grid& grid, std::optional<std::size_t> across) {
  if (!across && grid.along.empty() && !grid.roles.axes.empty()) across = grid.roles.axes[0];
  std::vector<double> x(grid.rows());
  std::iota(x.begin(), x.end(), 1);
  Scale scale{"row"};
  if (across) {
    x = grid.values(*across);
    scale = grid.roles.isAxis(*across) ? Scale{grid.name(*across), looksLogSpaced(x)}
                                       : scaleOf(grid, {grid.name(*across), {*across}});
    scale.categories = grid.table.columns[*across].labels;
    if (!scale.categories.empty())
      scale = {scale.label, false, Range{-0.5, static_cast<double>(scale.categories.size()) - 0.5}, scale.categories};
  } else if (grid.rows() == 1) {
    scale.categories = {""};
    x = {0};
  }
  std::vector<double> failures;
  for (Index row = 0; row < grid.rows(); ++row) {
    if (grid.failed(row)) failures.push_back(x[row]);
  }
  Figure figure{grid.title};
  for (const Quantity& quantity : quantitiesOf(grid)) {
    Panel& panel = figure.panels.emplace_back(Panel{.x = scale, .y = scaleOf(grid, quantity)});
    for (const std::size_t column : quantity.columns) {
      panel.curves.push_back(
          {x,
           grid.good(column),
           {distinctColor(panel.curves.size()), Line::none, x.size() <= kMarkedPoints ? Marker::circle : Marker::dot},
           quantity.columns.size() > 1 ? grid.name(column).substr(quantity.name.size() + 1) : ""});
    }
    markFailures(panel, failures);
  }
  return figure;
}

}  // namespace thetasweep::plot
