#include "host/plot/recipes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/plot/publish.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep::plot {

std::string RunFacts::title() const {
  return model + (method.empty() ? "" : ", " + method) + (end ? ", to t = " + figure::brief(*end) : "") +
         (failed > 0 ? ", without " + counted(failed, "failure") : "");
}

std::vector<std::size_t> placesFrom(std::size_t first, std::size_t count) {
  std::vector<std::size_t> places(count);
  std::iota(places.begin(), places.end(), first);
  return places;
}

std::size_t placeOfNumbers(const Table& table, const std::string& name, std::string_view flag) {
  try {
    const Column& column = table.column(name);
    if (column.type == Column::Type::text) badInput("{} holds labels, not numbers", quote(name));
    return &column - table.columns.data();
  } catch (const InputError& error) {
    badInput("{}: {}", flag, error.what());
  }
}

std::vector<std::size_t> shownColumns(const Table& table, const std::vector<std::string>& show) {
  std::vector<std::size_t> places;
  places.reserve(show.size());
  for (const std::string& name : show) places.push_back(placeOfNumbers(table, name, "--show"));
  return places;
}

std::optional<std::size_t> statusOf(const Table& table) {
  const auto status = std::ranges::find(table.columns, Column::Type::status, &Column::type);
  return status == table.columns.end() ? std::nullopt : std::optional<std::size_t>(status - table.columns.begin());
}

std::string labelOfMethod(const std::string& name, double theta,
                          const std::vector<std::pair<std::string, double>>& coefficients) {
  if (!coefficients.empty()) {
    std::string label = name;
    for (const auto& [coefficient, value] : coefficients)
      label += fmt::format(", {} = {}", coefficient, figure::brief(value));
    return label;
  }
  if (std::isnan(theta)) return name == "theta" ? "theta-method" : name;
  return (name == "theta" ? "" : name + ", ") + "theta = " + figure::brief(theta);
}

std::string namesOf(const Table& table, const std::vector<std::size_t>& columns) {
  std::string names;
  for (const std::size_t column : columns) names += (names.empty() ? "" : ", ") + quote(table.columns[column].name);
  return shorten(names, 200);
}

void requireSelected(const io::Schema& schema, std::size_t result) {
  const Column& column = schema.table.columns[result];
  if (!schema.selects(result) && column.name != "t")
    badInput("the figure needs {}, which is not among the columns of this run; see --columns", quote(column.name));
}

io::FigureRecipe recipeOf(std::vector<std::size_t> needed, const Request& request,
                          std::function<figure::Figure(const Table&)> describe) {
  std::sort(needed.begin(), needed.end());
  needed.erase(std::unique(needed.begin(), needed.end()), needed.end());
  const Monitor& monitor = request.monitor;
  return {std::move(needed),
          [&output = request.output, &monitor, describe = std::move(describe)](const Table& table) {
            publish(describe(table), output, monitor);
          },
          {},
          [&monitor](const Table& table, const std::vector<std::int64_t>& whole) {
            for (std::size_t d = 0; d < whole.size(); ++d) {
              if (table.shape[d] >= whole[d]) continue;
              warn(monitor, fmt::format("the figure takes {} of the {} of {}, evenly spread", table.shape[d],
                                        counted(whole[d], "point"), quote(table.dimensions[d])));
            }
          }};
}

std::vector<std::string> shownResults(const std::vector<std::string>& results, const Request& request) {
  constexpr std::size_t kMostUnasked = 4, kMost = 16;
  Table named;
  for (const std::string& name : results) named.columns.push_back({name});
  const RunFacts& facts = request.facts;
  std::vector<std::string> shown;
  for (const std::size_t place : shownColumns(named, request.show)) shown.push_back(results[place]);
  if (shown.size() > kMost) badInput("--show: this figure has room for {} columns; name fewer", kMost);
  if (!shown.empty()) return shown;
  const auto states = std::ranges::find_first_of(results, facts.states);
  const auto counts = std::ranges::find_if(results, [](const std::string& name) {
    return name.ends_with("error") || name == "steps" || name == "steps_taken";
  });
  const auto features = std::min(static_cast<std::ptrdiff_t>(facts.features), counts - results.begin());
  shown = !facts.hasAllColumns        ? results
          : !facts.ofInterest.empty() ? facts.ofInterest
          : features > 0              ? std::vector(counts - features, counts)
          : states < counts           ? std::vector(states, counts)
                                      : results;
  shown.resize(std::min(shown.size(), kMostUnasked));
  return shown;
}

void refuseSides(const Output& output, std::string_view figure) {
  if (!output.x.empty() || !output.y.empty())
    badInput("{} has no axes for --x or --y to choose among; leave them out", figure);
}

std::vector<std::int64_t> spread(std::int64_t size, std::int64_t most) {
  const std::int64_t count = std::min(size, most);
  std::vector<std::int64_t> points(count);
  for (std::int64_t i = 1; i < count; ++i) points[i] = (i * (size - 1) + (count - 1) / 2) / (count - 1);
  return points;
}

}  // namespace thetasweep::plot
