// An array of one trajectory in colours: over its index and time or, if it has two dimensions, at a few times.
#include <algorithm>
#include <numeric>

#include "host/io/unstack.hpp"
#include "host/plot/publish.hpp"
#include "host/plot/recipes.hpp"
#include "host/plot/scales.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep::plot {
namespace {

using namespace figure;

constexpr int kFewestCells = 8;  // fewer are clearer as curves, unless --show names the array
constexpr std::int64_t kMostTimes = 4000, kSnapshots = 6;

struct Shown {
  NamedArray array;
  std::vector<std::size_t> columns;
};

std::vector<double> indicesFrom(int first, int count) {
  std::vector<double> indices(count);
  std::iota(indices.begin(), indices.end(), first);
  return indices;
}

// Ascending in time, and the last of those that share one.
std::vector<std::size_t> rowsInOrder(const std::vector<double>& times) {
  std::map<double, std::size_t> byTime;
  for (std::size_t row = 0; row < times.size(); ++row) {
    if (std::isfinite(times[row])) byTime[times[row]] = row;
  }
  std::vector<std::size_t> rows;
  for (const auto& [time, row] : byTime) rows.push_back(row);
  return rows;
}

Panel overTime(const Table& table, const Shown& shown, const std::vector<double>& times) {
  const std::vector<std::size_t> rows = rowsInOrder(times);
  const std::vector<std::int64_t> taken = spread(std::ssize(rows), kMostTimes);
  HeatMap heat{{}, indicesFrom(shown.array.first, shown.array.size()), {taken.size(), shown.columns.size()}};
  for (const std::int64_t k : taken) heat.x.push_back(times[rows[k]]);
  for (const std::size_t column : shown.columns) {
    for (const std::int64_t k : taken) heat.field.values.push_back(table.columns[column].values[rows[k]]);
  }
  const bool isLog =
      heat.x.size() > 3 && heat.x.front() > 0 && heat.x.back() > 100 * heat.x.front() && looksLogSpaced(heat.x);
  return {.x = {"t", isLog}, .y = {"index of " + shown.array.name}, .heat = std::move(heat)};
}

// At the rows that are nearest to evenly spread times.
void addSnapshots(Figure& figure, const Table& table, const Shown& shown, const std::vector<double>& times) {
  const std::vector<std::size_t> rows = rowsInOrder(times);
  std::vector<std::size_t> taken = std::ssize(rows) <= kSnapshots ? rows : std::vector<std::size_t>{};
  for (int k = 0; k < kSnapshots && std::ssize(rows) > kSnapshots; ++k) {
    const double time = std::lerp(times[rows.front()], times[rows.back()], k / (kSnapshots - 1.0));
    const std::size_t row = std::ranges::min(rows, {}, [&](std::size_t r) { return std::abs(times[r] - time); });
    if (taken.empty() || taken.back() != row) taken.push_back(row);
  }
  const std::vector<int>& shape = shown.array.shape;
  for (const std::size_t row : taken) {
    HeatMap heat{indicesFrom(0, shape[1]), indicesFrom(0, shape[0]), {}};
    heat.field = {heat.x.size(), heat.y.size()};
    for (const std::size_t column : shown.columns) heat.field.values.push_back(table.columns[column].values[row]);
    figure.panels.push_back({.title = fmt::format("{} at t = {}", shown.array.name, brief(times[row])),
                             .x = {"second index"},
                             .y = {"first index"},
                             .heat = std::move(heat)});
  }
}

Figure pictureOf(const Table& table, const std::vector<Shown>& all, std::size_t time, const Request& request) {
  const std::vector<double>& times = table.columns[time].values;
  if (rowsInOrder(times).empty()) badInput("there are no rows for a figure to show");
  Figure figure{.title = request.facts.title(), .values = Figure::Values::asColors};
  std::string label;
  for (const Shown& shown : all) {
    label += (label.empty() ? "" : ", ") + shown.array.name;
    shown.array.shape.size() == 1 ? figure.panels.push_back(overTime(table, shown, times))
                                  : addSnapshots(figure, table, shown, times);
  }
  std::vector<double> values;
  for (Panel& panel : figure.panels) {
    std::ranges::copy(panel.heat->field.values, std::back_inserter(values));
    panel.heat->failed.resize(panel.heat->field.values.size());
  }
  figure.sharesAxes = all.size() == 1 && figure.panels.size() > 1;
  const bool isLog = wantsLog(request.output, "value").value_or(false);
  const std::optional<Range> extent = extentOf(values, isLog);
  figure.colorBar = ColorBar{.scale = {label, isLog, extent}, .extent = extent};
  return figure;
}

// Those of which the table has every cell, in its order.
std::vector<Shown> arraysOf(const io::Schema& schema, const RunFacts& facts) {
  std::map<std::string, std::size_t> places;
  for (const std::size_t place : schema.places()) places.emplace(lower(schema.table.columns[place].name), place);
  std::vector<Shown> all;
  for (const NamedArray& array : facts.arrays) {
    Shown shown{array, {}};
    for (const std::string& cell : array.names()) {
      if (const auto found = places.find(lower(cell)); found != places.end()) shown.columns.push_back(found->second);
    }
    if (std::ssize(shown.columns) == array.size()) all.push_back(std::move(shown));
  }
  std::ranges::sort(all, {}, [](const Shown& shown) { return shown.columns[0]; });
  return all;
}

}  // namespace

std::optional<io::FigureRecipe> arrayRecipe(const io::Schema& schema, const Request& request) {
  const Output& output = request.output;
  const auto time = io::ourColumn(schema.table, "t");
  if (!time || !output.x.empty() || !output.y.empty() || !request.facts.cases.empty() || !request.facts.orbit.empty())
    return std::nullopt;
  std::vector<Shown> all = arraysOf(schema, request.facts);
  std::vector<Shown> chosen;
  for (const std::string& name : output.show) {
    const auto named = std::ranges::find(all, lower(name), [](const Shown& shown) { return lower(shown.array.name); });
    if (named == all.end()) return std::nullopt;
    chosen.push_back(*named);
  }
  if (chosen.empty()) {
    std::erase_if(all, [&](const Shown& shown) {
      const std::string& first = schema.table.columns[shown.columns[0]].name;
      return shown.array.size() < kFewestCells || (request.facts.hasAllColumns && !request.facts.states.empty() &&
                                                   std::ranges::count(request.facts.states, first) == 0);
    });
    if (all.empty()) return std::nullopt;
    chosen = {all[0]};
    if (all[0].columns.size() < request.facts.states.size())
      note(request.monitor, fmt::format("a picture has one colour scale, so it shows the array {}; --show chooses",
                                        quote(all[0].array.name)));
  }
  std::vector<std::size_t> needed{*time};
  for (const Shown& shown : chosen) std::ranges::copy(shown.columns, std::back_inserter(needed));
  io::FigureRecipe recipe = recipeOf(
      needed, request, [chosen, time, request](const Table& rows) { return pictureOf(rows, chosen, *time, request); });
  for (const std::size_t column : needed) recipe.shown.push_back(schema.table.columns[column].name);
  return recipe;
}

}  // namespace thetasweep::plot
