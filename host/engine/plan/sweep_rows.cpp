#include "host/engine/plan/sweep_rows.hpp"

#include <fmt/ranges.h>

#include <numbers>

#include "host/engine/options/row_formula.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {
namespace {

using backend::Instruction, backend::Source;

// The batch may have more axes than the plan shows.
Source sourceOfField(const Plan& plan, const Batch& batch, int field) {
  const program::Row& row = plan.setup->row;
  const Index axes = field < 0 ? std::ssize(plan.space.columns) : std::ssize(batch.axes);
  if (!plan.saveAt || field < 0 || field >= row.at.observers) return {axes + field};
  return {axes + row.at.saved(0, row.savedPlaceOf(field)), row.at.savedWidth, field == row.at.time};
}

// Of a name of the model, if it has one value in all rows.
std::optional<double> commonValueOf(const Plan& plan, const problem::Symbol& declared) {
  const problem::Problem& model = plan.problem;
  const problem::Symbol& symbol = model.symbols[&declared - plan.setup->document->problem.symbols.data()];
  if (symbol.kind == problem::Symbol::Kind::constant) return model.graph[symbol.value].value;
  if (symbol.kind != problem::Symbol::Kind::parameter || model.parameters[symbol.index].follows >= 0 ||
      model.isSetByEvent(symbol.index))
    return std::nullopt;
  const kernel::Input input = plan.space.inputs[plan.space.parameterInput(symbol.index)];
  return input.column < 0 ? std::optional(input.value) : std::nullopt;
}

}  // namespace

SweepRows::SweepRows(const Plan& plan, const Options& options, Batch& batch)
    : schema(sweepSchema(plan)), plan_(plan), batch_(batch), firstDerived_(columns().size()) {
  batch.shape.wantsRows = false;
  for (std::size_t column = 0; column < firstDerived_; ++column)
    sources_.push_back(sourceOfField(plan, batch, fieldOf(column)));
  if (plan.axisOfAttractors >= 0) {
    schema.table.columns.push_back({columnNamesOf(plan).ours("attractor"), Column::Type::integer});
    sources_.push_back({plan.axisOfAttractors});
    ++firstDerived_;
  }
  for (const std::string& argument : options.derive) addDerived(argument);
  if (options.where.empty()) return;
  // Each is read alone first, so that a mistake is told of the formula that has it.
  for (const std::string& formula : options.where) {
    const std::string what = "--where " + quote(formula);
    compileRowFormula(what, formula, [&](const std::string& name) { return meaningOf(what, name); });
  }
  batch.shape.condition = addFormula("--where", fmt::format("(abs({})>0)", fmt::join(options.where, ")>0)&(abs(")));
}

void SweepRows::addDerived(const std::string& argument) {
  const std::string what = "--derive " + quote(argument);
  const std::size_t equals = argument.find('=');
  const std::string name(trim(std::string_view(argument).substr(0, equals)));
  if (equals == std::string::npos || name.empty() || isDigit(name[0]) || !std::ranges::all_of(name, isNameChar))
    badInput("{}: write NAME=FORMULA, with a name of letters, digits and _", what);
  const readers::Document& document = *plan_.setup->document;
  const auto isTheSame = [&](const std::string& other) { return document.keyOf(other) == document.keyOf(name); };
  if (document.find(name) != nullptr || std::ranges::any_of(columns(), isTheSame, &Column::name) ||
      std::ranges::any_of(schema.table.dimensions, isTheSame))
    badInput("--derive: {} is taken; choose another name", quote(name));
  sources_.push_back(addFormula(what, argument.substr(equals + 1)));
  schema.table.columns.push_back({name});
}

Source SweepRows::addFormula(const std::string& what, const std::string& formula) {
  std::vector<Instruction> code =
      compileRowFormula(what, formula, [&](const std::string& name) { return meaningOf(what, name); });
  const bool varies = std::ranges::any_of(code, [](const Instruction& one) { return one.cell.variesInTime(); });
  backend::BatchShape& shape = batch_.shape;
  const Source target{std::ssize(batch_.axes) + plan_.setup->row.at.saved(shape.savedRows, 0) + shape.derivedColumns,
                      varies ? 1 : 0};
  shape.derivedColumns += varies ? shape.savedRows : 1;
  code.push_back({.kind = Instruction::Kind::store, .cell = target});
  std::ranges::copy(code, std::back_inserter(varies ? batch_.ofRows : batch_.ofTrajectories));
  return target;
}

// The columns come first, then the model's names, and then ours.
Instruction SweepRows::meaningOf(const std::string& what, const std::string& name) {
  const readers::Document& document = *plan_.setup->document;
  const auto isNamed = [&](const Column& column) { return document.keyOf(column.name) == document.keyOf(name); };
  if (std::ranges::none_of(columns(), isNamed)) {
    if (const problem::Symbol* symbol = document.find(name)) {
      if (const auto value = commonValueOf(plan_, *symbol)) return {Instruction::Kind::number, 0, *value};
      badInput("{}: {} is no column; make it one with --aux or --columns", what, quote(name));
    }
    if (lower(name) == "pi") return {Instruction::Kind::number, 0, std::numbers::pi};
    if (const auto* status = std::ranges::find(kStatuses, name, &StatusText::name); status != kStatuses.end())
      return {Instruction::Kind::number, 0, static_cast<double>(status - kStatuses.begin())};
  }
  return {.kind = Instruction::Kind::load, .cell = sources_[read(what, name)]};
}

std::size_t SweepRows::read(const std::string& what, const std::string& name) {
  const std::size_t column = placeOfColumn(schema.table, plan_, plan_.space.columns.size(), what, name);
  if (columns()[column].type == Column::Type::text) badInput("{}: {} holds labels, not numbers", what, quote(name));
  const program::Row& row = plan_.setup->row;
  const int field = fieldOf(column);
  if (field >= (plan_.saveAt ? row.at.states : row.at.auxes) && field < row.at.observers && row.savedPlaceOf(field) < 0)
    badInput("{}: the Solver does not compute {}; add it to the Solver's columns", what, quote(name));
  read_.insert(column);
  return column;
}

bool SweepRows::variesInTime(std::size_t column) const {
  return sources_[column].variesInTime() || batch_.shape.condition.variesInTime();
}

std::vector<backend::Segment> SweepRows::segmentsOf(std::size_t column) const {
  const Source source = sources_[column];
  const Source condition = batch_.shape.condition;
  if (!variesInTime(column)) return {{source.column, condition.column}};
  std::vector<backend::Segment> segments;
  const auto window = (*batch_.windows)[0];
  for (const Index row : window->rowOf)
    segments.push_back({source.column + row * source.stride, condition.column + row * condition.stride});
  return segments;
}

std::vector<double> SweepRows::savedTimes(std::string_view flag) const {
  if (!batch_.windows) return {};
  if (batch_.windows->count() > 1)
    badInput("{} cannot take {}; save fewer", flag, counted(plan_.saveAt->count(), "saved time"));
  return (*batch_.windows)[0]->times;
}

void SweepRows::warnOfUnused(const Options& options, const Monitor& monitor) const {
  const program::RowLayout& at = plan_.setup->row.at;
  const auto columnOf = [&](int field) { return plan_.space.columns.size() + field; };
  const bool takesAll = options.histogram.empty();
  const auto isUsed = [&](std::size_t column) {
    return (takesAll && schema.selects(column)) || read_.contains(column);
  };
  const auto warnUnlessAny = [&](std::size_t first, std::size_t end, std::string_view flag) {
    for (std::size_t column = first; column < end; ++column) {
      if (isUsed(column)) return;
    }
    if (first < end)
      warn(monitor, fmt::format("{} leaves out {}, which {} asks for", takesAll ? "--columns" : "--histogram",
                                printable(columns()[first].name), flag));
  };
  // A result is of use by its derivatives too, and those need not all be.
  const std::size_t observed = columnOf(at.observers);
  const std::vector<Slope>& slopes = plan_.setup->observed.slopes;
  std::set<std::size_t> excused;
  for (const Slope& slope : slopes) {
    excused.insert(observed + slope.column);
    if (isUsed(observed + slope.column)) excused.insert(observed + slope.of);
  }
  if (!options.gradient.empty())
    warnUnlessAny(observed + slopes.front().column, observed + slopes.back().column + 1, "--gradient");
  const std::size_t errors = observed + plan_.setup->observed.features;
  for (std::size_t column = 0; column < columns().size(); ++column) {
    if (excused.contains(column)) continue;
    if (column >= observed && column < errors)
      warnUnlessAny(column, column + 1, options.features.empty() ? "--data" : "--feature");
    else if (isDerived(column))
      warnUnlessAny(column, column + 1, "--derive");
    else if (!options.columns.empty() && schema.selects(column))
      warnUnlessAny(column, column + 1, "--columns");
  }
  if (!options.exact.empty()) warnUnlessAny(errors, columnOf(at.status), "--exact");
}

void SweepRows::pack(const std::vector<std::size_t>& places) const {
  for (const std::size_t column : places) batch_.addField(sources_[column], columns()[column].type);
}

}  // namespace thetasweep::engine
