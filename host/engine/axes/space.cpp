#include "host/engine/axes/space.hpp"

#include <algorithm>

#include "host/engine/axes/device_table.hpp"
#include "host/engine/axes/method_axes.hpp"
#include "host/engine/axes/parameter_table.hpp"
#include "host/engine/axes/sampling.hpp"
#include "host/engine/options/options.hpp"
#include "host/io/encoder.hpp"
#include "host/support/fail.hpp"
#include "host/support/hash.hpp"
#include "host/support/limits.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {
namespace {

using problem::Symbol;
using Kind = Axis::Kind;

static_assert(static_cast<int>(Kind::tEnd) - static_cast<int>(Kind::theta) == kernel::kTEnd);

}  // namespace

int inputOfSetting(Kind kind) { return static_cast<int>(kind) - static_cast<int>(Kind::theta); }

std::vector<std::string> settableNames(const problem::Problem& model) {
  return model.names({Symbol::Kind::parameter, Symbol::Kind::constant, Symbol::Kind::state});
}

const Symbol* findSettable(const readers::Document& document, std::string_view name) {
  if (const Symbol* symbol = document.find(name)) return symbol;
  for (const std::string_view suffix : {"_init", "(0)"}) {
    const Symbol* symbol =
        lower(name).ends_with(suffix) ? document.find(name.substr(0, name.size() - suffix.size())) : nullptr;
    if (symbol != nullptr && symbol->kind == Symbol::Kind::state) return symbol;
  }
  return nullptr;
}

const Symbol& settableNamed(const readers::Document& document, const problem::Problem& model, const std::string& name,
                            std::string_view flag) {
  const Symbol* symbol = findSettable(document, name);
  if (const NamedArray* array = document.findArray(name)) {
    badInput("{}: {} is an array, and this takes one of its cells, such as {}; or let a parameter scale them all", flag,
             quote(name), array->nameOf(0));
  }
  if (!document.sizeNamed(name).empty())
    badInput("{}: {} is a size of the model's arrays, which only --set and --vary change", flag, quote(name));
  if (symbol == nullptr) {
    const std::vector<std::string> names = settableNames(document.problem);
    std::string hint = document.suggestionFor(name, names);
    if (lower(name) == "theta" || lower(name) == "dt") hint = fmt::format("; the solver's is --{}", lower(name));
    badInput("{}: the model has no parameter or state {}{}", flag, quote(name),
             hint.empty() ? "; it has " + inBrief(names) : hint);
  }
  const std::string& place = symbol->place;
  if (symbol->kind == Symbol::Kind::state) return *symbol;
  if (symbol->kind == Symbol::Kind::constant)
    badInput("{}: {} is a constant ({}), which a table from a pipe cannot change; declare it with par", flag,
             quote(name), place);
  if (symbol->kind != Symbol::Kind::parameter)
    badInput("{}: {} is computed by its formula ({}); change what that uses", flag, quote(name), place);
  if (model.parameters[symbol->index].follows >= 0)
    badInput("{}: {} follows the table of --input or --doses; leave out one of the two", flag, quote(name));
  if (model.parameters[symbol->index].structural) {
    badInput(
        "{}: {} bounds a sum, or places a shift or a connection, so it is part of the equations; change it in the file "
        "({})",
        flag, quote(name), place);
  }
  return *symbol;
}

Space::Space(const readers::Document& document, const problem::Problem& model, const Options& options,
             const methods::Method& method, const std::vector<double>& ofObservers, const Subjects& subjects,
             const Monitor& monitor)
    : inputs(kernel::kSettingCount, {0, -1}),
      model_(model),
      subjects_(subjects),
      layout_(model),
      firstCoefficient_(layout_.observers + static_cast<int>(ofObservers.size())) {
  for (const problem::Parameter& parameter : model.parameters) inputs.push_back({parameter.value, -1});
  for (const problem::State& state : model.states)
    inputs.push_back({model.graph.isConstant(state.start) ? model.graph[state.start].value : NAN, -1});
  for (const double value : ofObservers) inputs.push_back({value, -1});
  for (const auto& coefficient : method.coefficients) inputs.push_back({coefficient.second, -1});
  given_.resize(inputs.size());
  if (subjects.parameter >= 0) inputsOfSubject_.push_back(parameterInput(subjects.parameter));
  if (subjects.inputOfMisfit >= 0) inputsOfSubject_.push_back(layout_.observers + subjects.inputOfMisfit);
  if (const std::vector<std::string> names = methods::splitMethodList(options.method); names.size() > 1)
    addMethods(names);

  for (const auto& [name, value] : options.set) {
    if (!std::isfinite(value)) badInput("--set {}: the value must be finite, not {}", printable(name), value);
    if (inputOfSubject() >= 0 && lower(name) == "id") {
      const std::optional<int> subject = subjects.find(fmt::format("{}", value));
      if (!subject) badInput("--set id={}: the tables have only {}", value, inBrief(subjects.ids));
      given_[inputOfSubject()] = true;
      inputs[inputOfSubject()].value = subjects.keys[*subject];
      continue;
    }
    for (const std::string& cell : document.spelledOut({name})) {
      const int input =
          document.sizeNamed(cell).empty() ? inputNamed(document, cell, "--set") : inputOfSize(document, cell);
      given_[input] = true;  // the last one wins
      inputs[input].value = value;
    }
  }
  if (options.samples && *options.samples < 1) badInput("--samples must be at least 1, not {}", *options.samples);
  for (const Axis& axis : options.axes)
    axis.kind == Kind::table ? addTable(document, axis, options, method, monitor)
                             : addAxis(document, axis, options, method, monitor);
  if (options.samples && !sampleDimension_) badInput("--samples needs a random axis, such as --vary NAME=uniform:0:1");
  std::vector<Values*> random;
  for (AxisColumn& column : columns) {
    if (column.values.isRandom()) random.push_back(&column.values);
  }
  arrangeSamples(random, options);
  if (sampleDimension_) dimensions[*sampleDimension_].size = random[0]->count();
  if (inputOfSubject() >= 0) addSubjects();
  if (options.paths) addPaths(model, *options.paths);
  multiply();
}

int Space::inputNamed(const readers::Document& document, const std::string& name, std::string_view flag) const {
  const Symbol& symbol = settableNamed(document, model_, name, flag);
  return symbol.kind == Symbol::Kind::state ? startInput(symbol.index) : parameterInput(symbol.index);
}

void Space::claim(int input, std::string_view what) {
  if (given_[input]) badInput("{} is given twice; give it once, with all its values", what);
  given_[input] = true;
}

std::string Space::columnName(int input) const {
  return input < startInput(0) ? model_.parameters[input - parameterInput(0)].name
                               : model_.states[input - startInput(0)].name + "_init";
}

void Space::addColumn(AxisColumn column, std::size_t dimension) {
  if (column.input >= 0) inputs[column.input].column = static_cast<int>(columns.size());
  column.dimension = dimension;
  columns.push_back(std::move(column));
}

// For a column that the kernel has no use for.
int Space::unreadInput() {
  inputs.push_back({0, -1});
  given_.push_back(false);
  return static_cast<int>(inputs.size()) - 1;
}

// The document has its value already.
int Space::inputOfSize(const readers::Document& document, const std::string& name) {
  const auto [known, isNew] = ofSizes_.try_emplace(document.sizeNamed(name));
  if (isNew) known->second = unreadInput();
  return known->second;
}

void Space::addMethods(const std::vector<std::string>& names) {
  std::vector<double> numbers;
  std::vector<std::string> labels;
  for (const std::string& name : names) {
    numbers.push_back(static_cast<double>(numbers.size()));
    labels.push_back(listed.emplace_back(methods::findMethod(name)).name);
  }
  dimensions.push_back({Dimension::Kind::values, std::ssize(names)});
  addColumn({Kind::variable, "method", unreadInput(), Values(std::move(numbers)), 0, std::move(labels)}, 0);
}

void Space::addAxis(const readers::Document& document, const Axis& axis, const Options& options,
                    const methods::Method& method, const Monitor& monitor) {
  const bool isVariable = axis.kind == Kind::variable;
  const bool isCoefficient = axis.kind == Kind::coefficient;
  const bool isUnread = isForOthers(method, listed, axis);
  if (isCoefficient && !isUnread && !method.findCoefficient(axis.name)) refuseAxis(method, axis.kind, axis.name);
  const std::string what =
      std::string(optionOf(axis.kind).flag) + (isVariable || isCoefficient ? " " + printable(axis.name) : "");
  const std::string size = isVariable ? document.sizeNamed(axis.name) : "";
  const int input = isUnread        ? unreadInput()
                    : !size.empty() ? inputOfSize(document, size)
                    : isVariable    ? inputNamed(document, axis.name, "--vary")
                    : isCoefficient ? coefficientInput(*method.findCoefficient(axis.name))
                                    : inputOfSetting(axis.kind);
  claim(input, isVariable ? quote(axis.name) : what);
  AxisColumn column{axis.kind,
                    !size.empty()   ? size
                    : isVariable    ? columnName(input)
                    : isCoefficient ? axis.name
                                    : optionOf(axis.kind).keyword(),
                    input, Values(axis.values, what)};
  column.isSize = !size.empty();
  if (isCoefficient) column.values.computeOnHost();
  Values& values = column.values;
  values.warnIfSuspect(monitor);
  if (axis.kind == Kind::steps && !values.makeWhole()) badInput("--steps must be whole numbers");
  if (values.isSingle() && !isVariable) {
    inputs[input].value = values[0];
  } else if (values.isRandom()) {
    if (!options.samples) badInput("{} is random; say how many to draw with --samples N", what);
    // By name, so that adding an axis does not change the others' numbers.
    values.draw(*options.samples, hash64((isVariable ? "" : "--") + document.keyOf(column.name), options.seed));
    if (!sampleDimension_) {
      sampleDimension_ = dimensions.size();
      dimensions.push_back({Dimension::Kind::samples, *options.samples});
    }
    addColumn(std::move(column), *sampleDimension_);
  } else {
    dimensions.push_back({Dimension::Kind::values, values.count()});
    addColumn(std::move(column), dimensions.size() - 1);
  }
}

void Space::addTable(const readers::Document& document, const Axis& axis, const Options& options,
                     const methods::Method& method, const Monitor& monitor) {
  const bool joins = inputOfSubject() >= 0;
  std::optional<DeviceTable> onDevice = DeviceTable::of(axis);
  io::InputTable table = readParameterTable(document, onDevice ? onDevice->standIn : axis, options, method, joins);
  if (onDevice && std::ranges::any_of(table.columns, io::isText)) {  // labels are made on the host
    onDevice.reset();
    table = readParameterTable(document, axis, options, method, joins);
  }
  const std::string path = axis.columns.empty() ? axis.name : "params";
  const std::string name = printable(path);
  std::vector<int> targets;
  for (Column& column : table.columns) {
    const auto setting = settingOfColumn(document, column.name);
    const int input = targets.emplace_back(column.type == Column::Type::text ? -1
                                           : setting                         ? inputOfSetting(*setting)
                                                                             : inputNamed(document, column.name, name));
    if (input < 0) continue;
    claim(input, fmt::format("{}: the column {}", name, quote(column.name)));
    column.name = setting ? optionOf(*setting).keyword() : columnName(input);
  }
  tables.push_back(onDevice ? onDevice->record : recordOfTable(table.columns, path));
  for (std::size_t c = 0; c < targets.size(); ++c) {
    Column& column = table.columns[c];
    if (joins && isIdColumn(column)) {
      addColumn(joined(column, name, monitor), dimensions.size());
      continue;
    }
    Values values = onDevice ? std::move(onDevice->columns[c]) : Values(std::move(column.values), name);
    addColumn({Kind::table, column.name, targets[c], std::move(values), 0, std::move(column.labels)},
              dimensions.size());
  }
  dimensions.push_back({Dimension::Kind::table, columns.back().values.count()});
  for (const std::string& warning : table.warnings) warn(monitor, warning);
}

AxisColumn Space::columnOfSubjects(std::vector<double> keys, std::string_view what) {
  claim(inputOfSubject(), what);
  return {.kind = Kind::table,
          .name = "id",
          .input = inputOfSubject(),
          .values = Values(std::move(keys)),
          .labels = subjects_.areNumbers ? std::vector<std::string>{} : subjects_.ids,
          .isId = true};
}

AxisColumn Space::joined(const Column& ids, const std::string& file, const Monitor& monitor) {
  std::vector<double> keys;
  std::vector<std::string> idle = subjects_.ids;
  for (const double value : ids.values) {
    const std::string& label = ids.labels[static_cast<std::size_t>(value)];
    const std::optional<int> subject = subjects_.find(label);
    if (!subject) {
      badInput("{} has the id {}, and the other tables only {}; a subject without doses needs a row with amt 0", file,
               quote(label), inBrief(subjects_.ids));
    }
    keys.push_back(subjects_.keys[*subject]);
    idle[*subject].clear();
  }
  std::erase(idle, "");
  if (!idle.empty()) warn(monitor, fmt::format("{} has no row for the id {}, which is not run", file, inBrief(idle)));
  return columnOfSubjects(std::move(keys), file + ": the column id");
}

// Unless they are joined to a table, they vary more slowly than the other axes, so that neighbours share their doses.
void Space::addSubjects() {
  if (!given_[inputOfSubject()]) {
    const auto first = static_cast<std::size_t>(listed.empty() ? 0 : 1);
    for (AxisColumn& column : columns) column.dimension += column.dimension >= first ? 1 : 0;
    dimensions.insert(dimensions.begin() + static_cast<Index>(first),
                      {Dimension::Kind::values, std::ssize(subjects_.ids)});
    addColumn(columnOfSubjects(subjects_.keys, "id"), first);
    std::rotate(columns.begin() + static_cast<Index>(first), columns.end() - 1, columns.end());
    for (std::size_t c = 0; c < columns.size(); ++c) {
      if (columns[c].input >= 0) inputs[columns[c].input].column = static_cast<int>(c);
    }
  }
  inputs[inputsOfSubject_.back()] = inputs[inputOfSubject()];
}

void Space::addPaths(const problem::Problem& model, Index count) {
  if (!model.hasNoise()) {
    badInput("--paths needs a model with noise, from wiener, ran, normal or poisson{}",
             model.hasRandomTables() ? " outside a table" : "; for random parameters, use --samples");
  }
  if (count < 1 || count > limits::kPaths) badInput("--paths must be from 1 to {}, not {}", limits::kPaths, count);
  Values numbers(count == 1 ? Spec{0.0} : Spec(fmt::format("0:{}:{}", count - 1, count)), "--paths");
  numbers.makeWhole();
  dimensions.push_back({Dimension::Kind::values, count});
  addColumn({Kind::variable, "path", kernel::kPath, std::move(numbers)}, dimensions.size() - 1);
}

void Space::multiply() {
  if (dimensions.size() > limits::kDimensions)
    badInput("a sweep is limited to {} axes; use --params for more", limits::kDimensions);
  double product = 1;
  for (const Dimension& dimension : dimensions) product *= static_cast<double>(dimension.size);
  if (product > limits::kRows) {
    badInput("the axes multiply to {:.3g} trajectories, and the limit is {:.3g}; use fewer points, or --samples",
             product, static_cast<double>(limits::kRows));
  }
  for (auto dimension = dimensions.rbegin(); dimension != dimensions.rend(); ++dimension) {
    dimension->stride = size;
    size *= dimension->size;
  }
}

void Space::setDefault(int input, double value) {
  if (!given_[input]) inputs[input].value = value;
}

int Space::setEach(int input, std::vector<double> values) {
  const auto place = static_cast<int>(columns.size() + unshown.size());
  unshown.push_back({Kind::variable, "", input, Values(std::move(values))});
  if (input >= 0) inputs[input].column = place;
  return place;
}

void Space::select(const Space& whole, const std::vector<Index>& trajectories) {
  size = std::ssize(trajectories);
  columns.clear();
  unshown.clear();
  inputs = whole.inputs;
  dimensions = {{Dimension::Kind::table, size}};
  for (int input = 0; input < std::ssize(inputs); ++input) {
    if (inputs[input].column < 0) continue;
    std::vector<double> values(size);
    std::ranges::transform(trajectories, values.begin(),
                           [&](Index trajectory) { return whole.valueOf(input, trajectory); });
    setEach(input, std::move(values));
  }
}

const Values& Space::valuesOf(int input) const {
  const auto place = static_cast<std::size_t>(inputs[input].column);
  return (place < columns.size() ? columns[place] : unshown[place - columns.size()]).values;
}

double Space::low(int input) const { return inputs[input].column < 0 ? inputs[input].value : valuesOf(input).low(); }

double Space::high(int input) const { return inputs[input].column < 0 ? inputs[input].value : valuesOf(input).high(); }

Index Space::pointOf(Index trajectory, std::size_t dimension) const {
  return trajectory / dimensions[dimension].stride % dimensions[dimension].size;
}

double Space::valueOf(int input, Index trajectory) const {
  if (inputs[input].column < 0) return inputs[input].value;
  const auto place = static_cast<std::size_t>(inputs[input].column);
  return valuesOf(input)[place < columns.size() ? pointOf(trajectory, columns[place].dimension) : trajectory];
}

problem::Point Space::startOf(const problem::Problem& model, double t0, Index trajectory) const {
  std::vector<double> parameters(model.parameters.size());
  std::vector<double> starts(model.states.size());
  for (int i = 0; i < std::ssize(parameters); ++i) parameters[i] = valueOf(parameterInput(i), trajectory);
  for (int i = 0; i < std::ssize(starts); ++i) starts[i] = valueOf(startInput(i), trajectory);
  return model.startingPoint(t0, std::move(parameters), std::move(starts));
}

}  // namespace thetasweep::engine
