#include "host/engine/plan/columns.hpp"

#include <fmt/format.h>

#include "host/io/array_columns.hpp"
#include "host/io/table_writer.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {
namespace {

constexpr std::string_view kNoSolution =
    "the model's exact solution holds from its own start only, so errors need --exact";

std::set<std::size_t> untrueErrors(const Plan& plan, std::size_t firstField) {
  std::set<std::size_t> untrue;
  if (plan.hasExactSolution()) return untrue;
  for (const int field : plan.setup->observed.errorFields) untrue.insert(firstField + field);
  return untrue;
}

}  // namespace

io::Schema sweepSchema(const Plan& plan) {
  ColumnNames names = columnNamesOf(plan);
  const Space& space = plan.space;
  Table table{names.axes, {}, {}};
  std::vector<Column>& columns = table.columns;
  columns.insert(columns.end(), names.values.begin(), names.values.end());
  const program::Row& row = plan.setup->row;
  for (int c = row.at.observers; c < std::ssize(row.columns); ++c) {
    const bool besideAxis = c == row.at.steps && space.inputs[kernel::kSteps].column >= 0;
    const std::string name = names.ours(besideAxis ? "steps_taken" : row.columns[c].name);
    columns.push_back(c == row.at.status ? io::statusColumn(name) : Column{name, row.columns[c].type});
  }

  table.dimensions.resize(space.dimensions.size());
  for (std::size_t i = 0; i < space.columns.size(); ++i) {
    const std::size_t d = space.columns[i].dimension;
    const Dimension::Kind kind = space.dimensions[d].kind;
    if (table.dimensions[d].empty()) {
      table.dimensions[d] = kind == Dimension::Kind::values
                                ? columns[i].name
                                : names.ours(kind == Dimension::Kind::table ? "row" : "sample");
    }
  }
  for (const Dimension& dimension : space.dimensions) table.shape.push_back(dimension.size);
  if (plan.saveAt || table.shape.empty()) {
    table.shape.push_back(plan.saveAt ? plan.saveAt->count() : 1);
    const Section* section = plan.section();
    table.dimensions.push_back(section == nullptr && plan.saveAt
                                   ? "t"
                                   : names.ours(section != nullptr && !section->isBesideTimes() ? "hit" : "row"));
  }
  return {std::move(table)};
}

std::size_t placeOfColumn(const Table& table, const Plan& plan, std::size_t firstField, std::string_view flag,
                          const std::string& name) {
  if (plan.problem.isCaseSensitive && std::ranges::count(table.columns, name, &Column::name) == 0) {
    std::vector<std::string> known;
    for (const Column& column : table.columns) known.push_back(column.name);
    for (const problem::Symbol& symbol : plan.problem.symbols) known.push_back(symbol.name);
    badInput("{}: there is no column {}{}", flag, quote(name), plan.setup->document->suggestionFor(name, known));
  }
  try {
    const std::size_t place = &table.column(name) - table.columns.data();
    if (untrueErrors(plan, firstField).contains(place)) badInput("{}", kNoSolution);
    return place;
  } catch (const InputError& error) {
    badInput("{}: {}", flag, error.what());
  }
}

std::vector<std::string> selectColumns(io::Schema& schema, const Plan& plan, const std::vector<std::string>& given,
                                       std::size_t firstField, const Output& output, const Monitor& monitor) {
  const std::vector<std::string> names = io::withCells(schema.table, plan.setup->document->arrays, given);
  const std::size_t firstResult = firstField + plan.setup->row.at.states;
  const std::set<std::size_t> untrue = untrueErrors(plan, firstField);
  const auto placeOf = [&](std::string_view flag, const std::string& name) {
    return placeOfColumn(schema.table, plan, firstField, flag, name);
  };
  std::vector<std::string> show = io::withCells(schema.table, plan.setup->document->arrays, output.show);
  if (names.empty() && untrue.empty()) return show;
  if (names.empty()) {
    for (const std::string& name : show) placeOf("--show", name);
    note(monitor, std::string(kNoSolution));
    schema.selected = schema.places();
    std::erase_if(schema.selected, [&](std::size_t place) { return untrue.contains(place); });
    return show;
  }
  for (const std::string& name : names) {
    const std::size_t place = placeOf("--columns", name);
    if (!schema.selected.empty() && schema.selects(place))
      badInput("--columns names {} twice; leave one out", quote(name));
    schema.selected.push_back(place);
  }
  for (const std::string& name : show) {
    if (const std::size_t place = placeOf("--show", name); place >= firstResult && !schema.selects(place))
      badInput("--show: {} is not among the --columns; add it there", quote(name));
  }
  if (!show.empty()) return show;
  for (const std::size_t place : schema.selected) {
    if (place >= firstResult && !io::isText(schema.table.columns[place]))
      show.push_back(schema.table.columns[place].name);
  }
  if (show.empty() && io::wantsFigure(output)) badInput("--columns leaves no result for the figure to show; add one");
  return show;
}

}  // namespace thetasweep::engine
