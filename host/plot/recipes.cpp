#include "host/plot/recipes.hpp"

#include <algorithm>
#include <cmath>

#include "host/plot/publish.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep::plot {

std::string RunFacts::title() const {
  return model + (method.empty() ? "" : ", " + method) + (end ? ", to t = " + figure::brief(*end) : "");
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

std::string labelOfMethod(const std::string& name, double theta) {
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

io::FigureRecipe recipeOf(const io::Schema& schema, std::vector<std::size_t> needed, const Request& request,
                          std::function<figure::Figure(const Table&)> describe) {
  std::sort(needed.begin(), needed.end());
  needed.erase(std::unique(needed.begin(), needed.end()), needed.end());
  return {std::move(needed), [whole = schema.table.shape, &output = request.output, &monitor = request.monitor,
                              describe = std::move(describe)](const Table& table) {
            for (std::size_t d = 0; d < whole.size(); ++d) {
              if (table.shape[d] >= whole[d]) continue;
              warn(monitor, fmt::format("the figure takes {} of the {} of {}, evenly spread", table.shape[d],
                                        counted(whole[d], "point"), quote(table.dimensions[d])));
            }
            publish(describe(table), output, monitor);
          }};
}

std::vector<std::int64_t> spread(std::int64_t size, std::int64_t most) {
  const std::int64_t count = std::min(size, most);
  std::vector<std::int64_t> points(count);
  for (std::int64_t i = 1; i < count; ++i) points[i] = (i * (size - 1) + (count - 1) / 2) / (count - 1);
  return points;
}

}  // namespace thetasweep::plot
