// The figures of statistics: means, with a band of one deviation or a fan of quantiles where they make curves.
#include <algorithm>
#include <span>

#include "host/io/text_formats.hpp"
#include "host/plot/grid.hpp"
#include "host/plot/recipes.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::plot {
namespace {

constexpr std::string_view kMean = "_mean";

// Those of the features, or else of the states.
std::vector<std::size_t> usualMeans(const Table& table, const std::map<std::string, std::size_t>& means,
                                    const RunFacts& facts) {
  std::vector<std::size_t> ofStates;
  std::vector<std::size_t> all;
  for (const auto& [name, column] : means) {
    if (std::ranges::any_of(facts.states, [&, &name = name](const std::string& own) { return lower(own) == name; }))
      ofStates.push_back(column);
    all.push_back(column);
  }
  std::ranges::sort(ofStates);
  std::ranges::sort(all);
  if (!facts.hasAllColumns) return all;
  if (!facts.ofInterest.empty())
    return {all.end() - std::min(std::ssize(facts.ofInterest), std::ssize(all)), all.end()};
  if (facts.features == 0 || table.dimensions.back() == "t") return ofStates.empty() ? all : ofStates;
  // The features come last, but for the two errors.
  if (all.size() > 2 && table.columns[all.back()].name.ends_with("max_error_mean")) all.resize(all.size() - 2);
  return {all.end() - static_cast<std::ptrdiff_t>(std::min(facts.features, all.size())), all.end()};
}

// A summary has a run of rows for each column that is saved.
Table overTime(const Table& summary) {
  const std::vector<double>& times = summary.columns[1].values;
  const auto statistics = std::span(summary.columns).subspan(2);
  const auto nameOf = [&](std::size_t row) { return io::cellText(summary.columns[0], summary.columns[0].values[row]); };
  Table wide{{{"t"}}, {}, {"t"}};
  for (std::size_t row = 0; row < summary.rows(); ++row) {
    if (std::isnan(times[row])) continue;
    if (row == 0 || nameOf(row) != nameOf(row - 1)) {
      for (const Column& statistic : statistics) wide.columns.push_back({nameOf(row) + "_" + statistic.name});
    }
    auto column = wide.columns.end() - std::ssize(statistics);
    if (column == wide.columns.begin() + 1) wide.columns[0].values.push_back(times[row]);
    for (const Column& statistic : statistics) (column++)->values.push_back(statistic.values[row]);
  }
  wide.shape = {std::ssize(wide.columns[0].values)};
  return wide;
}

// Of a column such as q0.5, after this prefix.
std::optional<double> probabilityOf(const std::string& name, const std::string& prefix) {
  return name.starts_with(prefix + "q") ? parseNumber(name.substr(prefix.size() + 1)) : std::nullopt;
}

figure::Figure quantilesOverShares(const Table& summary, const std::vector<std::string>& shown, const RunFacts& facts) {
  figure::Figure figure{facts.title()};
  const Column& names = summary.columns[0];
  for (const std::string& name : shown) {
    std::size_t row = 0;
    while (io::cellText(names, names.values.at(row)) != name) ++row;
    std::map<double, double> quantiles;
    for (const Column& column : summary.columns) {
      if (const auto probability = probabilityOf(column.name, "")) quantiles[*probability] = column.values[row];
    }
    figure::Curve curve{{}, {}, {figure::distinctColor(0), figure::Line::solid, figure::Marker::circle}};
    for (const auto& [probability, value] : quantiles) {
      curve.x.push_back(probability);
      curve.y.push_back(value);
    }
    figure.panels.push_back(
        {.x = {"share of the trajectories below", false, figure::Range{-0.03, 1.03}}, .y = {name}, .curves = {curve}});
  }
  return figure;
}

}  // namespace

std::map<double, std::size_t> quantilesAfter(const Table& table, std::size_t mean) {
  const std::string& name = table.columns[mean].name;
  const std::string prefix = name.substr(0, name.size() - kMean.size() + 1);
  std::map<double, std::size_t> quantiles;
  for (std::size_t c = mean + 2; c < table.columns.size(); ++c) {
    const auto probability = probabilityOf(table.columns[c].name, prefix);
    if (!probability) break;
    quantiles[*probability] = c;
  }
  return quantiles;
}

bool hasDeviation(const Table& table, std::size_t column) {
  const std::string& name = table.columns[column].name;
  return name.ends_with(kMean) && column + 1 < table.columns.size() &&
         table.columns[column + 1].name == name.substr(0, name.size() - kMean.size()) + "_deviation";
}

io::FigureRecipe statisticsRecipe(const io::Schema& schema, Request request) {
  const Table& table = schema.table;
  std::map<std::string, std::size_t> means;
  Roles roles{.axes = {}, .hasBands = true};
  for (std::size_t c = 0; c < table.columns.size(); ++c) {
    const std::string& name = table.columns[c].name;
    if (hasDeviation(table, c)) means[lower(name.substr(0, name.size() - kMean.size()))] = c;
    constexpr std::size_t kBeforeMean = 3;  // count, min and max
    const bool startsResults = c + kBeforeMean < table.columns.size() && hasDeviation(table, c + kBeforeMean);
    if (roles.axes.size() == c && !startsResults) roles.axes.push_back(c);
  }
  // Whoever names a mean wants to see it.
  roles.hasFans =
      !means.empty() && !quantilesAfter(table, means.begin()->second).empty() &&
      std::ranges::none_of(request.show, [](const std::string& name) { return lower(name).ends_with(kMean); });
  for (std::string& name : request.show)
    name = means.contains(lower(name)) ? table.columns[means[lower(name)]].name : name;
  roles.choose(table, usualMeans(table, means, request.facts), request);
  io::FigureRecipe recipe = gridRecipe(schema, roles, request);
  for (std::string& name : recipe.shown) name.resize(std::min(name.rfind('_'), name.size()));  // without the statistic
  return recipe;
}

io::FigureRecipe summaryRecipe(const Table& summary, const Request& request) {
  if (summary.columns.at(1).name == "t") {
    io::FigureRecipe recipe = statisticsRecipe({overTime(summary)}, request);
    recipe.draw = [draw = recipe.draw](const Table& whole) { draw(overTime(whole)); };
    return recipe;
  }
  if (std::ranges::none_of(summary.columns,
                           [](const Column& column) { return probabilityOf(column.name, "").has_value(); }))
    badInput("a summary has a figure only with --quantiles, with --save-at, or with --paths and another axis");
  refuseSides(request.output, "a figure of quantiles");
  std::vector<std::string> results = summary.columns[0].labels;
  std::erase_if(results, [](const std::string& name) { return name.starts_with("status:"); });
  const std::vector<std::string> shown = shownResults(results, request);
  if (shown.empty()) badInput("--columns leaves no result for the figure to show; add one");
  io::FigureRecipe recipe = recipeOf({}, request, [shown, facts = request.facts](const Table& whole) {
    return quantilesOverShares(whole, shown, facts);
  });
  recipe.shown = shown;
  return recipe;
}

}  // namespace thetasweep::plot
