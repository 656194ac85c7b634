// Sobol's indices, with a panel for each result: bars over the axes, or curves over the saved times.
#include <algorithm>
#include <cmath>

#include "host/io/text_formats.hpp"
#include "host/plot/recipes.hpp"

namespace thetasweep::plot {
namespace {

using namespace figure;

struct Order {
  const char *column, *error, *label;
  Line line;
};
constexpr std::array<Order, 2> kOrders{
    {{"first", "first_error", "first order", Line::dashed}, {"total", "total_error", "total", Line::solid}}};

// `rows` has one for each axis.
void addBars(Panel& panel, const Table& indices, const std::vector<std::size_t>& rows) {
  constexpr double kWidth = 0.38;
  panel.x = {"", false, Range{-0.5, static_cast<double>(rows.size()) - 0.5}, indices.column("axis").labels};
  Curve errors{{}, {}, {.weight = 0.7}};
  for (std::size_t order = 0; order < kOrders.size(); ++order) {
    for (const std::size_t row : rows) {
      const double left = indices["axis"][row] - (order == 0 ? kWidth : 0);
      const double index = indices[kOrders.at(order).column][row];
      const double error = indices[kOrders.at(order).error][row];
      panel.bars.push_back({left, left + kWidth, index, distinctColor(order)});
      errors.x.insert(errors.x.end(), 3, left + kWidth / 2);
      errors.y.insert(errors.y.end(), {index - error, index + error, NAN});
    }
  }
  panel.y.range = {0, 1.05 * std::max(extentOf(errors.y, false).value_or(Range{0, 1})[1], 1.0)};
  panel.curves.push_back(std::move(errors));
}

void addCurves(Panel& panel, const Table& indices, const std::vector<std::size_t>& rows) {
  const std::vector<std::string>& axes = indices.column("axis").labels;
  panel.x = {"t"};
  for (std::size_t axis = 0; axis < axes.size(); ++axis) {
    for (const Order& order : kOrders) {
      Curve& curve = panel.curves.emplace_back(Curve{.x = {},
                                                     .y = {},
                                                     .style = {distinctColor(axis), order.line},
                                                     .label = order.line == Line::solid ? axes[axis] : "",
                                                     .bands = {{}}});
      for (std::size_t i = axis; i < rows.size(); i += axes.size()) {
        curve.x.push_back(indices["t"][rows[i]]);
        curve.y.push_back(indices[order.column][rows[i]]);
        curve.bands[0].low.push_back(curve.y.back() - indices[order.error][rows[i]]);
        curve.bands[0].high.push_back(curve.y.back() + indices[order.error][rows[i]]);
      }
    }
  }
}

Figure figureOfIndices(const Table& indices, const std::vector<std::string>& shown, const RunFacts& facts) {
  Figure figure{facts.title()};
  const Column& results = indices.column("column");
  for (const std::string& name : shown) {
    std::vector<std::size_t> rows = placesFrom(0, indices.rows());
    std::erase_if(rows, [&](std::size_t row) { return io::cellText(results, results.values[row]) != name; });
    Panel& panel = figure.panels.emplace_back(Panel{.title = name, .y = {"share of the variance"}});
    const bool isOverTime = rows.size() > indices.column("axis").labels.size();
    if (isOverTime) std::ranges::stable_sort(rows, {}, [&](std::size_t row) { return indices["t"][row]; });
    isOverTime ? addCurves(panel, indices, rows) : addBars(panel, indices, rows);
    for (std::size_t order = 0; order < kOrders.size(); ++order) {
      figure.legend.push_back({kOrders.at(order).label,
                               isOverTime ? Style{kGuideColor, kOrders.at(order).line} : swatch(distinctColor(order))});
    }
  }
  return figure;
}

}  // namespace

io::FigureRecipe sobolRecipe(const Table& indices, const Request& request) {
  refuseSides(request.output, "a figure of indices");
  const std::vector<std::string> shown = shownResults(indices.column("column").labels, request);
  io::FigureRecipe recipe = recipeOf(
      {}, request, [shown, facts = request.facts](const Table& whole) { return figureOfIndices(whole, shown, facts); });
  recipe.shown = shown;
  return recipe;
}

}  // namespace thetasweep::plot
