// A few curves over the step or the work, with reference slopes and any bounds; or, for many, maps.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/io/unstack.hpp"
#include "host/plot/grid.hpp"
#include "host/plot/publish.hpp"
#include "host/plot/recipes.hpp"
#include "host/support/fail.hpp"

namespace thetasweep::plot {
namespace {

using namespace figure;

constexpr Index kMostCurvesOfAMethod = 14;
constexpr std::array kMarkers{Marker::circle, Marker::square, Marker::triangle, Marker::diamond};

// The columns of --work, if it has them. They come last but for the status and the note.
std::vector<std::size_t> columnsOfWork(const Table& table) {
  const auto first = io::ourColumn(table, "evaluations");
  return first && first == table.columns.size() - 7 ? placesFrom(*first, 5) : std::vector<std::size_t>{};
}

// Rows that differ only in their step.
struct Series {
  Index first;
  std::string label;
  int order;
};

class ErrorCurves {
 public:
  ErrorCurves(const Grid& grid, const io::Unstacked& shaped) : grid_(grid), shaped_(shaped) {
    for (const Direction& direction : grid.along) {
      if (direction.dimension == shaped.ladder) ladder_ = direction;
    }
    for (Index row = 0; row < grid.rows(); ++row) {
      if (pointOf(row, ladder_) == 0) addSeries(row);
    }
  }

  Figure draw() const {
    Figure figure{grid_.title};
    const bool adaptive = ladder_.column && *ladder_.column < shaped_.axisColumns;
    for (const std::size_t column : grid_.roles.shown) {
      Panel& panel = figure.panels.emplace_back(Panel{.x = {isOverWork() ? grid_.name(across()) + " per trajectory"
                                                            : isOverCounts() || isOverSize() ? grid_.name(across())
                                                            : adaptive                       ? "mean step"
                                                                                             : "step",
                                                            true},
                                                      .y = {grid_.name(column), grid_.isError(column)}});
      for (const Series& series : series_) {
        const std::size_t i = panel.curves.size();
        panel.curves.push_back({along(series, across()),
                                along(series, column, true),
                                {distinctColor(i), Line::solid, kMarkers.at(i % kMarkers.size())},
                                series.label});
      }
      if (grid_.isError(column) && !isOverWork() && (!size() || isOverSize()))
        addSlopes(panel, column == io::ourColumn(grid_.table, "weak_error"));
      if (grid_.isError(column) && hasBounds()) addBounds(panel);
      Curve failures{.x = {}, .y = {}, .style = kFailureMarks, .label = "diverged or failed"};
      for (Index row = 0; row < grid_.rows(); ++row) {
        if (grid_.failed(row)) failures.x.push_back(grid_.values(across())[row]);
      }
      if (!failures.x.empty()) panel.curves.push_back(std::move(failures));
      if (grid_.isError(column) && hasBounds())
        figure.legend = {{"bound_farago", {{}, Line::dotted}}, {"bound_lipschitz", {{}, Line::dashed}}};
    }
    return figure;
  }

 private:
  static Index pointOf(Index row, const Direction& direction) { return row / direction.stride % direction.size; }
  std::size_t ours(const char* name) const { return io::ourColumn(grid_.table, name).value(); }
  bool isOverCounts() const { return grid_.roles.x == shaped_.axisColumns; }
  bool isOverWork() const { return across() > shaped_.axisColumns + 1; }
  std::size_t across() const {
    const std::vector<std::size_t> work = columnsOfWork(grid_.table);
    return grid_.roles.x.value_or(!work.empty() ? work[0] : size().value_or(shaped_.axisColumns + 1));
  }
  // Its column, if a size of the model is what is refined.
  std::optional<std::size_t> size() const {
    const bool isSize = ladder_.column && *ladder_.column < shaped_.axisColumns &&
                        ladder_.column != io::ourColumn(grid_.table, "rtol") &&
                        ladder_.column != io::ourColumn(grid_.table, "atol");
    return isSize ? ladder_.column : std::nullopt;
  }
  bool isOverSize() const { return across() == size(); }
  bool hasBounds() const { return io::ourColumn(grid_.table, "lte") > shaped_.axisColumns; }

  bool hasNoise() const { return io::ourColumn(grid_.table, "weak_order") > shaped_.axisColumns; }

  void addSeries(Index first) {
    const auto theta = io::ourColumn(grid_.table, "theta");
    const Column& methods = grid_.table.columns[0];
    const std::string& method = methods.labels.at(static_cast<std::size_t>(methods.values[first]));
    const std::vector<bool>& has = shaped_.has[first / (grid_.rows() / grid_.table.shape[0])];
    std::string label = grid_.request.facts.titleOf(method);
    for (const Direction& direction : grid_.along) {
      if (direction.dimension == 0 || direction.dimension == shaped_.ladder) continue;
      const bool isTheta = theta && direction.column == theta;
      if (!has[direction.dimension] && pointOf(first, direction) > 0) return;
      if (!has[direction.dimension]) continue;
      const std::string point = grid_.describe(direction, pointOf(first, direction));
      label = isTheta && label == "theta" ? point : label + ", " + point;
    }
    const auto valueOf = [&](const std::string& name) {
      const auto column = io::ourColumn(grid_.table, name);
      return column && *column < shaped_.axisColumns ? grid_.values(*column)[first] : NAN;
    };
    if (label == "theta") label = "theta-method";
    series_.push_back({first, label, grid_.request.facts.orderOf(method, valueOf)});
  }

  std::vector<double> along(const Series& series, std::size_t column, bool withoutFailures = false) const {
    std::vector<double> values(ladder_.size);
    for (Index i = 0; i < ladder_.size; ++i) {
      const Index row = series.first + i * ladder_.stride;
      values[i] = withoutFailures && grid_.failed(row) ? NAN : grid_.values(column)[row];
    }
    return values;
  }

  // For each of the methods' own orders, a short line below the last pair of points that gives an order. With
  // noise the order depends on the model too, so the line has the half or whole number nearest to the observed one.
  void addSlopes(Panel& panel, bool ofWeakErrors) const {
    std::map<double, Curve> slopes;
    for (std::size_t s = 0; s < series_.size(); ++s) {
      const std::vector<double> observed = along(series_[s], ours(ofWeakErrors ? "weak_order" : "order"));
      std::vector<double> step = along(series_[s], size().value_or(ours("dt")));
      if (size()) std::ranges::transform(step, step.begin(), [](double cells) { return 1 / cells; });
      std::optional<std::size_t> fine;
      for (std::size_t i = 1; i < observed.size(); ++i) {
        const std::size_t finer = step[i] < step[i - 1] ? i : i - 1;
        if (!std::isnan(observed[i]) && (!fine || step[finer] < step[*fine])) fine = finer;
      }
      if (!fine) continue;
      const bool isObserved = hasNoise() || size();
      const double order = isObserved ? std::round(2 * observed[*fine]) / 2 : series_[s].order;
      if (order <= 0) continue;
      const double coarse = std::min(3 * step[*fine], *std::ranges::max_element(step));
      const double below = panel.curves[s].y[*fine] / 4;
      if (slopes.contains(order) && slopes[order].y[0] < below) continue;
      const double x = panel.curves[s].x[*fine];
      slopes[order] = {{x, isOverCounts() || isOverSize() ? x * step[*fine] / coarse : coarse},
                       {below, below * std::pow(coarse / step[*fine], order)},
                       {.color = kGuideColor, .line = hasBounds() ? Line::solid : Line::dashed, .weight = 0.8},
                       isObserved ? "slope for comparison" : "slope of the method's order",
                       brief(order)};
    }
    for (auto& [order, slope] : slopes) panel.curves.push_back(std::move(slope));
  }

  void addBounds(Panel& panel) const {
    for (std::size_t s = 0; s < series_.size(); ++s) {
      const std::vector<double> step = along(series_[s], across());
      panel.curves.push_back({step, along(series_[s], ours("bound_farago")), {distinctColor(s), Line::dotted}});
      panel.curves.push_back({step, along(series_[s], ours("bound_lipschitz")), {distinctColor(s), Line::dashed}});
    }
  }

  const Grid& grid_;
  const io::Unstacked& shaped_;
  Direction ladder_{Direction::Kind::values, 0, 1, 1};
  std::vector<Series> series_;
};

Roles rolesOf(const io::Unstacked& shaped, const Request& request) {
  const Table& table = shaped.table;
  Roles roles{std::vector<std::size_t>(shaped.axisColumns + 2)};  // with steps and dt
  std::iota(roles.axes.begin(), roles.axes.end(), 0);
  const std::size_t error = roles.axes.size();
  const std::size_t maxError = error + 2;
  for (std::size_t c = error; c < table.columns.size(); ++c) {
    if (!table.columns[c].name.ends_with("order") && io::isReal(table.columns[c]) &&
        !table.columns[c].name.ends_with("seconds"))
      roles.errors.push_back(c);
  }
  const bool hasNoise = table.columns[maxError + 1].name.ends_with("weak_error");
  // Bounds are of max_error.
  roles.choose(table,
               hasNoise ? std::vector{error, maxError + 1} : std::vector{roles.errors.size() > 2 ? maxError : error},
               request);
  return roles;
}

}  // namespace

void drawConvergence(const Table& rows, const Request& request) {
  const auto shaped = io::unstacked(rows);
  if (!shaped) badInput("the rows are not those of a convergence table");
  const Roles roles = rolesOf(*shaped, request);
  Grid grid(shaped->table, roles, request);
  const std::vector<std::size_t> work = columnsOfWork(shaped->table);
  grid.title = (work.empty() ? "Convergence on " : "Work and precision on ") + request.facts.model;

  const std::vector<Index>& shape = shaped->table.shape;
  const Index curves = grid.rows() / (shaped->ladder ? shape[*shaped->ladder] : 1);
  const std::size_t axes = shape.size() - (shaped->ladder ? 2 : 1);
  const bool isOverTheStep =
      !roles.y && (!roles.x || *roles.x == shaped->axisColumns || *roles.x == shaped->axisColumns + 1 ||
                   std::ranges::count(work, *roles.x) > 0);
  const bool areFew =
      curves / shape[0] <= kMostCurvesOfAMethod && (curves <= static_cast<Index>(kDistinctStyles) || axes == 0);
  if (isOverTheStep && areFew && (roles.x || axes < 2 || request.show.empty()))
    return publish(ErrorCurves(grid, *shaped).draw(), request.output, request.monitor);

  if (shape[0] == 1) grid.title += ", " + request.facts.method;
  if (shaped->ladder && grid.name(roles.shown[0]).ends_with("order")) grid.skipFirst(*shaped->ladder);
  publish(figureOf(grid), request.output, request.monitor);
}

}  // namespace thetasweep::plot
