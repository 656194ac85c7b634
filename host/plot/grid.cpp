#include "host/plot/grid.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "host/io/text_formats.hpp"
#include "host/plot/recipes.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"
#include "kernels/status.hpp"

namespace thetasweep::plot {
namespace {

using Kind = Direction::Kind;

constexpr std::size_t kMostShown = 16;
constexpr std::size_t kMostAxesKept = 8;  // of a wide table's numbers

// An axis comes first, by the name that its flag had. "state:x" is never one.
std::size_t placeOfAxis(const Table& table, const Roles& roles, const std::string& given, std::string_view flag,
                        const Monitor& monitor) {
  constexpr std::string_view kOfState = "state:";
  if (given.starts_with(kOfState)) return placeOfNumbers(table, given.substr(kOfState.size()), flag);
  if (const auto exact =
          std::ranges::find(roles.axes, given, [&](std::size_t axis) { return table.columns[axis].name; });
      exact != roles.axes.end())
    return *exact;
  const std::string name = replaceAll(lower(given), "t-end", "t_end");
  for (const std::string& wanted : {name, name + "_init", "solver_" + name, name + "_label"}) {
    for (const std::size_t axis : roles.axes) {
      if (lower(table.columns[axis].name) != wanted) continue;
      if (wanted != name && std::ranges::count(table.columns, given, &Column::name) > 0) {
        note(monitor, fmt::format("{0} {1} is the axis {2}; {0} state:{1} is the model's own", flag, printable(given),
                                  printable(table.columns[axis].name)));
      }
      return axis;
    }
  }
  return placeOfNumbers(table, given, flag);
}

}  // namespace

bool Roles::isAxis(std::size_t column) const { return std::ranges::count(axes, column) > 0; }

// An axis and then a result, as in --show tau,x, are --x tau --show x.
void Roles::choose(const Table& table, std::vector<std::size_t> results, const Request& request) {
  const Output& output = request.output;
  shown = shownColumns(table, request.show);
  if (!output.x.empty()) x = placeOfAxis(table, *this, output.x, "--x", request.monitor);
  if (!output.y.empty()) y = placeOfAxis(table, *this, output.y, "--y", request.monitor);
  if (x && x == y) badInput("--x and --y both name {}; choose two", quote(output.x));
  if (y && !isAxis(*y)) {
    if (!output.show.empty())
      badInput("--y {} is a result, so it says what --show does; give one of them", quote(output.y));
    shown = {*std::exchange(y, std::nullopt)};
    isScatter = x.has_value();
  }
  if (!x && !y && shown.size() > 1 && isAxis(shown[0])) {
    x = shown[0];
    shown.erase(shown.begin());
    isScatter = true;
  }
  shownWasAsked = shownWasAsked || !shown.empty();
  if (shown.empty()) shown = std::move(results);
  if (shown.empty()) badInput("the table has no result for a figure to show");
  const std::size_t most = shownWasAsked ? kMostShown : 4;
  if (shown.size() <= most) return;
  const auto end = shown.begin() + static_cast<std::ptrdiff_t>(most);
  if (shownWasAsked)
    warn(request.monitor,
         fmt::format("a figure shows {} columns at most, and leaves out {}", most, namesOf(table, {end, shown.end()})));
  shown.erase(end, shown.end());
}

std::vector<std::size_t> Roles::needed(const Table& table) const {
  std::vector<std::size_t> columns = shown;
  columns.insert(columns.end(), settling.begin(), settling.end());
  for (const std::size_t column : shown) {
    if (!hasBands || !hasDeviation(table, column)) continue;
    columns.push_back(column + 1);
    for (const auto& [probability, quantile] : quantilesAfter(table, column)) columns.push_back(quantile);
  }
  for (const auto column : {x, y, attractor, statusOf(table)}) {
    if (column) columns.push_back(*column);
  }
  for (std::size_t i = 0; i < axes.size(); ++i) {
    const Column& column = table.columns[axes[i]];
    if (i < kMostAxesKept || io::isText(column) || std::ranges::count(table.dimensions, column.name) > 0)
      columns.push_back(axes[i]);
  }
  return columns;
}

std::vector<std::string> Roles::visible(const Table& table, const RunFacts& facts) const {
  const auto sides = std::ranges::count_if(table.shape, [](Index size) { return size > 1; });
  const auto isUnordered = [](const std::string& name) { return name.ends_with("sample") || name.ends_with("path"); };
  const bool isMap = y || (!isScatter && facts.orbit.empty() && std::ranges::none_of(table.dimensions, isUnordered) &&
                           sides > (table.dimensions.back() == "t" ? 2 : 1));
  std::vector<std::size_t> columns = !settling.empty() ? settling : isMap ? std::vector{shown[0]} : shown;
  if (x) columns.push_back(*x);
  std::vector<std::string> names;
  names.reserve(columns.size());
  for (const std::size_t column : columns) names.push_back(table.columns[column].name);
  return names;
}

Grid::Grid(const Table& rows, const Roles& columns, const Request& asked)
    : table(rows), roles(columns), request(asked), status_(statusOf(rows)) {
  for (std::size_t d = table.shape.size(); d-- > 0; rows_ *= table.shape[d]) {
    if (table.shape[d] <= 1) continue;
    Direction direction{table.dimensions[d].ends_with("sample") ? Kind::samples : Kind::table, d, table.shape[d],
                        rows_};
    const auto own = std::ranges::find(table.columns, table.dimensions[d], &Column::name);
    const bool isNamed = own != table.columns.end() && !own->values.empty();
    direction.column = isNamed ? own - table.columns.begin() : columnOf(direction);
    if (isNamed)
      direction.kind = own->name == "t"                                                    ? Kind::time
                       : own->name.ends_with("path") && own->type == Column::Type::integer ? Kind::samples
                       : !io::isText(*own)                                                 ? Kind::values
                       : own->name.ends_with("method")                                     ? Kind::methods
                                                                                           : Kind::table;
    along.insert(along.begin(), direction);
  }
}

bool Grid::changesAlong(const Direction& direction, std::size_t column) const {
  if (values(column).empty()) return false;
  for (Index i = 1; i < direction.size; ++i) {
    if (values(column)[origin + i * direction.stride] != values(column)[origin]) return true;
  }
  return false;
}

// A small table's cases go by their labels, and best by such as tell all apart.
std::optional<std::size_t> Grid::columnOf(const Direction& direction) const {
  std::optional<std::size_t> best;
  std::pair<bool, bool> bestRank;
  for (const std::size_t column : roles.axes) {
    if (!changesAlong(direction, column)) continue;
    const bool small = direction.size <= static_cast<Index>(figure::kLabelledCategories);
    std::set<double> distinct;
    for (Index i = 0; small && i < direction.size; ++i) distinct.insert(values(column)[i * direction.stride]);
    const std::pair rank{io::isText(table.columns[column]) == small, std::ssize(distinct) == direction.size};
    if (best && rank <= bestRank) continue;
    best = column;
    bestRank = rank;
  }
  return best;
}

void Grid::skipFirst(std::size_t dimension) {
  const auto direction = std::ranges::find(along, dimension, &Direction::dimension);
  origin += direction->stride;
  if (--direction->size > 1) return;
  title += ", " + describe(*direction, 0);
  along.erase(direction);
}

std::optional<Direction> Grid::directionOf(std::size_t column) const {
  auto found = std::ranges::find(along, std::optional(column), &Direction::column);
  if (found == along.end())
    found = std::ranges::find_if(along, [&](const Direction& direction) {
      return direction.kind != Kind::methods && changesAlong(direction, column);
    });
  if (found == along.end()) return std::nullopt;
  // The steps that adaptive runs have taken differ along every direction.
  for (Index row = 0; row < rows() && found->kind != Kind::samples; ++row) {
    const double first = values(column)[row / found->stride % table.shape[found->dimension] * found->stride];
    if (std::islessgreater(values(column)[row], first)) return std::nullopt;
  }
  Direction direction = *found;
  direction.column = column;
  return direction;
}

bool Grid::failed(Index row) const { return status_ && kernel::isFailure(values(*status_)[row]); }

bool Grid::isError(std::size_t column) const { return std::ranges::count(roles.errors, column) > 0; }

std::vector<double> Grid::good(std::size_t column) const {
  std::vector<double> kept = values(column);
  for (Index row = 0; row < rows(); ++row) kept[row] = failed(row) ? NAN : kept[row];
  return kept;
}

const std::string& Grid::name(const Direction& direction) const {
  return direction.column ? name(*direction.column) : table.dimensions[direction.dimension];
}

bool Grid::hasLabels(const Direction& direction) const {
  return direction.column && io::isText(table.columns[*direction.column]);
}

std::vector<double> Grid::pointsOf(const Direction& direction) const {
  std::vector<double> points(direction.size);
  std::iota(points.begin(), points.end(), 1);
  if (!direction.column || hasLabels(direction)) return points;
  for (Index i = 0; i < direction.size; ++i) points[i] = values(*direction.column)[origin + i * direction.stride];
  return points;
}

std::string Grid::pointName(const Direction& direction, Index point) const {
  if (!direction.column) return std::to_string(point + 1);
  const double value = values(*direction.column)[origin + point * direction.stride];
  if (!hasLabels(direction)) return figure::brief(value);
  const std::string text = io::cellText(table.columns[*direction.column], value);
  const std::string label = direction.kind == Kind::methods ? request.facts.titleOf(text) : text;
  return label.empty() ? fmt::format("row {}", point + 1) : label;
}

std::string Grid::describe(const Direction& direction, Index point) const {
  const std::string text = pointName(direction, point);
  return hasLabels(direction) && !parseNumber(text) ? text : name(direction) + " = " + text;
}

std::vector<Grid::Leg> Grid::legsOf(const Direction& direction) const {
  constexpr std::size_t kMostLegs = 6;
  const std::vector<double> x = pointsOf(direction);
  std::vector<Leg> legs;
  for (Index first = 0, end = 0; request.facts.follows && first < direction.size; first = end) {
    const double way = first + 1 < direction.size ? x[first + 1] - x[first] : 0;
    for (end = first + 1; end < direction.size && (x[end] - x[end - 1]) * way > 0;) ++end;
    legs.push_back({first, end - first, way > 0 ? "rising" : "falling"});
  }
  const bool areStretches = legs.size() > 1 && legs.size() <= kMostLegs && std::ranges::count(legs, 1, &Leg::size) == 0;
  return areStretches ? legs : std::vector<Leg>{{0, direction.size, ""}};
}

figure::Scale Grid::categoriesOf(const Direction& direction, const std::vector<Index>& points) const {
  figure::Scale scale{name(direction), false, figure::Range{-0.5, static_cast<double>(points.size()) - 0.5}};
  for (const Index point : points) scale.categories.push_back(pointName(direction, point));
  return scale;
}

}  // namespace thetasweep::plot
