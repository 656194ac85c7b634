// Which figure a sweep gets: curves over one axis, maps over more, a histogram over samples.
#include <algorithm>

#include "host/io/unstack.hpp"
#include "host/plot/grid.hpp"
#include "host/plot/recipes.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::plot {
namespace {

[[noreturn]] void refuseLoneOrdinate(const std::string& name) {
  badInput("--y {} needs a second axis; name one with --x, or use --x alone", quote(name));
}

auto countOfStarts(const Table& table, const Roles& roles) {
  return std::ranges::count_if(roles.axes,
                               [&](std::size_t axis) { return table.columns[axis].name.ends_with("_init"); });
}

bool showsBasins(const Table& table, const Roles& roles, const Request& request) {
  const Output& output = request.output;
  const bool isAsked = roles.shown.size() == 1 && roles.shown[0] == roles.attractor;
  return request.facts.steady && request.facts.orbit.empty() && table.dimensions.back() != "t" && !output.range &&
         output.contour.empty() && (isAsked || (!roles.shownWasAsked && countOfStarts(table, roles) >= 2));
}

// Two results that are saved over time make a plane, as the sides or, from several starts, as what is shown.
void choosePortrait(const Table& table, Roles& roles, const Output& output) {
  const auto isResult = [&](std::size_t column) { return !roles.isAxis(column) && table.columns[column].name != "t"; };
  if (table.dimensions.back() != "t" || table.shape.back() < 2 || roles.y ||
      !std::ranges::all_of(roles.shown, isResult))
    return;
  if (!roles.x && output.show.size() == 2 && roles.shown.size() == 2 && countOfStarts(table, roles) > 0) {
    roles.x = roles.shown[0];
    roles.shown.erase(roles.shown.begin());
  }
  roles.isPortrait = roles.x && isResult(*roles.x) && roles.shown.size() == 1;
  roles.isScatter = roles.isScatter || roles.isPortrait;
}

Roles rolesOfSweep(const io::Schema& schema, const Request& request) {
  const Table& table = schema.table;
  const RunFacts& facts = request.facts;
  const std::size_t time = io::ourColumn(table, "t").value_or(0);
  Roles roles;
  std::vector<std::size_t> results;
  for (std::size_t c = 0; c < table.columns.size(); ++c) {
    const Column& column = table.columns[c];
    const bool wasVaried = std::ranges::any_of(facts.varied, [&](const std::string& name) {
      const bool isState = std::ranges::count(facts.states, column.name) > 0;
      return lower(column.name) == lower(name) + "_init" || (!isState && lower(column.name) == lower(name));
    });
    const bool isAxis = std::ranges::count(table.dimensions, column.name) > 0 ||
                        (facts.hasAllColumns ? c < time : wasVaried || column.type == Column::Type::text);
    if (isAxis) roles.axes.push_back(c);
    if (!isAxis && !io::isText(column) && column.name != "t") results.push_back(c);
  }
  const auto error = io::ourColumn(table, "error");
  const auto most = io::ourColumn(table, "max_error");
  for (const auto column : {error, most}) {
    if (column && schema.selects(*column) && (!facts.hasAllColumns || (error && most))) roles.errors.push_back(*column);
  }
  roles.shownWasAsked = !facts.hasAllColumns;
  if (facts.hasAllColumns) {
    const std::size_t end = error && most ? *error : statusOf(table).value_or(time + 1);
    if (end < time + 1 + facts.features) badInput("the table does not have the columns that its record says");
    const bool atTheEnd = table.dimensions.back() != "t" && !facts.hasSavedTimes && facts.orbit.empty();
    results = atTheEnd ? placesFrom(end - facts.features, facts.features) : std::vector<std::size_t>{};
    roles.shownWasAsked = !results.empty();
    if (atTheEnd && !roles.errors.empty()) results.push_back(roles.errors[0]);
    const std::size_t values = end - facts.features - time - 1;
    if (results.empty())
      results = placesFrom(time + 1, facts.states.empty() ? values : std::min(facts.states.size(), values));
  }
  const std::size_t orbit = std::ranges::find(table.columns, facts.orbit, &Column::name) - table.columns.begin();
  if (orbit < table.columns.size() && schema.selects(orbit)) results = {orbit};
  std::vector<std::size_t> ofInterest;
  for (const std::string& name : facts.ofInterest) {
    const std::size_t column = std::ranges::find(table.columns, name, &Column::name) - table.columns.begin();
    if (column < table.columns.size() && schema.selects(column) && !roles.isAxis(column)) ofInterest.push_back(column);
  }
  roles.shownWasAsked = roles.shownWasAsked || !ofInterest.empty();
  roles.choose(table, ofInterest.empty() ? std::move(results) : std::move(ofInterest), request);
  choosePortrait(table, roles, request.output);
  if (const auto own = io::ourColumn(table, "attractor");
      own && table.columns[*own].type == Column::Type::integer && schema.selects(*own))
    roles.attractor = own;
  if (showsBasins(table, roles, request))
    roles.settling = facts.hasAllColumns ? placesFrom(time + 1, facts.states.size()) : roles.shown;
  return roles;
}

Direction directionAskedFor(const Grid& grid, std::size_t column, std::string_view flag) {
  const auto direction = grid.roles.isAxis(column) ? grid.directionOf(column) : std::nullopt;
  if (!direction) badInput("{} {}: a map needs an axis with several points there", flag, quote(grid.name(column)));
  return *direction;
}

// Of equally long ones, the first. Methods go on a side only when asked.
std::optional<Direction> longestBeside(const Grid& grid, const std::optional<Direction>& taken) {
  std::optional<Direction> longest;
  for (const Direction& direction : grid.along) {
    const bool isFree =
        direction.kind != Direction::Kind::methods && (!taken || taken->dimension != direction.dimension);
    if (isFree && (!longest || direction.size > longest->size)) longest = direction;
  }
  return longest;
}

figure::Figure withChosenOrdinate(const Grid& grid, std::size_t y) {
  const Direction up = directionAskedFor(grid, y, "--y");
  if (grid.roles.x && !grid.roles.isAxis(*grid.roles.x)) return shadedPointsOf(grid, *grid.roles.x, y);
  const auto across = grid.roles.x ? directionAskedFor(grid, *grid.roles.x, "--x") : longestBeside(grid, up);
  if (!across) refuseLoneOrdinate(grid.name(y));
  const bool isScattered = across->dimension == up.dimension || across->kind == Direction::Kind::samples ||
                           up.kind == Direction::Kind::samples;
  return isScattered && across->column ? shadedPointsOf(grid, *across->column, y) : mapOf(grid, *across, up);
}

// A mistake must not wait for the end of a long run.
void requireResults(const io::Schema& schema, const Roles& roles) {
  for (const std::size_t column : roles.needed(schema.table)) {
    if (!roles.isAxis(column) && column != statusOf(schema.table)) requireSelected(schema, column);
  }
}

}  // namespace

figure::Figure figureOf(const Grid& grid) {
  using Kind = Direction::Kind;
  const Roles& roles = grid.roles;
  const std::vector<Direction>& along = grid.along;
  if (roles.isPortrait) return portraitOf(grid);
  if (roles.y) return withChosenOrdinate(grid, *roles.y);
  const auto asked = roles.x && roles.isAxis(*roles.x) ? grid.directionOf(*roles.x) : std::nullopt;
  if (along.empty() || (roles.x && !asked)) return scatterOf(grid, roles.x);
  if (!grid.request.facts.orbit.empty() && along.back().dimension + 1 == grid.table.shape.size()) {
    const auto across = asked && asked->dimension != along.back().dimension ? asked : longestBeside(grid, along.back());
    return across ? orbitDiagramOf(grid, *across, along.back()) : scatterOf(grid, roles.x);
  }
  if (along.size() == 2 && along[1].kind == Kind::time && (!asked || asked->kind == Kind::time))
    return curvesOf(grid, along[1], along[0]);

  const auto isSamples = [](const Direction& direction) { return direction.kind == Kind::samples; };
  const auto ordered = std::ranges::find_if_not(along, isSamples);
  if (!asked && ordered == along.end()) return histogramsOf(grid);
  if (std::ranges::any_of(along, isSamples) || (roles.isScatter && along.size() > 1))
    return scatterOf(grid, asked ? asked->column : ordered->column);

  const Direction first = asked.value_or(longestBeside(grid, {}).value_or(along[0]));
  if (along.size() == 1) return curvesOf(grid, first);
  const auto second = longestBeside(grid, first);
  if (!second) return curvesOf(grid, first, along[0]);
  return asked || first.dimension < second->dimension ? mapOf(grid, first, *second) : mapOf(grid, *second, first);
}

io::FigureRecipe gridRecipe(const io::Schema& schema, const Roles& roles, const Request& request) {
  io::FigureRecipe recipe = recipeOf(roles.needed(schema.table), request, [roles, request](const Table& table) {
    return figureOf(Grid(table, roles, request));
  });
  recipe.shown = roles.visible(schema.table, request.facts);
  return recipe;
}

io::FigureRecipe sweepRecipe(const io::Schema& schema, const Request& request) {
  const Roles roles = rolesOfSweep(schema, request);
  requireResults(schema, roles);
  const auto isLong = [](std::int64_t size) { return size > 1; };
  if (roles.y && !roles.x && std::ranges::count_if(schema.table.shape, isLong) < 2)
    refuseLoneOrdinate(request.output.y);
  return gridRecipe(schema, roles, request);
}

// Marks over the time if that is saved, and else over the first axis or two.
io::FigureRecipe chosenRowsRecipe(const io::Schema& schema, const Request& request) {
  const Table& table = schema.table;
  Roles roles = rolesOfSweep(schema, request);
  std::vector<std::size_t> sides = roles.axes;
  std::erase_if(sides, [&](std::size_t axis) { return io::isText(table.columns[axis]) || axis == roles.y; });
  if (const auto time = io::ourColumn(table, "t"); time && request.facts.hasSavedTimes) sides = {*time};
  if (!roles.x && !roles.y && sides.size() > 1 && request.facts.orbit.empty()) roles.y = sides[1];
  if (!roles.x && !sides.empty()) roles.x = sides[0];
  if (!roles.x && roles.y) refuseLoneOrdinate(request.output.y);
  requireResults(schema, roles);
  io::FigureRecipe recipe = recipeOf(roles.needed(table), request, [roles, request](const Table& rows) {
    const Grid grid(rows, roles, request);
    return roles.y && grid.rows() > 0 ? shadedPointsOf(grid, *roles.x, *roles.y) : scatterOf(grid, roles.x);
  });
  recipe.shown = roles.visible(table, request.facts);
  return recipe;
}

io::FigureRecipe rasterRecipe(const io::Schema& schema, const Request& request) {
  const std::size_t growth = schema.table.columns.size() - 1;
  Roles roles{placesFrom(0, growth)};
  roles.choose(schema.table, {growth}, request);
  if (!roles.x && !roles.y) std::tie(roles.y, roles.x) = std::pair(growth - 2, growth - 1);
  return gridRecipe(schema, roles, request);
}

}  // namespace thetasweep::plot
