#include "host/study/vjp.hpp"

#include "host/engine/axes/changes.hpp"
#include "host/engine/axes/parameter_table.hpp"
#include "host/engine/options/options.hpp"
#include "host/engine/setup/sensitivities.hpp"
#include "host/support/fail.hpp"

namespace thetasweep::study {
namespace {

// These decide which values there are to weigh.
bool bearsOnValues(const engine::Option& option) {
  constexpr std::array kFlags{"--save-at", "--aux", "--steady", "--gradient", "--gradient-mode", "--check"};
  return option.heading != engine::kResults || std::ranges::count(kFlags, option.flag) > 0;
}

// All parameters, and the constants and start values that the call gives.
std::vector<std::string> usualGradient(const Options& call, const readers::Document& document) {
  std::vector<std::string> given;
  for (const auto& entry : call.set) given.push_back(entry.first);
  for (const Axis& axis : call.axes) {
    if (axis.kind == Axis::Kind::variable) given.push_back(axis.name);
    std::ranges::copy(engine::namesInTable(document, axis), std::back_inserter(given));
  }
  std::vector<std::string> names{"all"};
  for (const std::string& name : document.spelledOut(given)) {
    const problem::Symbol* symbol = engine::findSettable(document, name);
    const bool isNew = symbol != nullptr && std::ranges::count(names, symbol->name) == 0;
    if (isNew && symbol->kind != problem::Symbol::Kind::parameter && document.sizeNamed(name).empty())
      names.push_back(symbol->name);
  }
  return names;
}

}  // namespace

Options optionsOfVjp(const Options& ofSolver, const Options& changes, const readers::Document& document) {
  const engine::Flags others =
      engine::flagsGiven(changes, [](const engine::Option& option) { return !bearsOnValues(option); });
  if (!others.empty()) badInput("vjp gives a gradient for each trajectory, so leave out {}", engine::inWords(others));
  refuse({true, "vjp"},
         {!ofSolver.peaks.empty() || !ofSolver.section.empty() || ofSolver.last, "--peaks, --section or --last"},
         "it weighs values at the times of --save-at, or at the end");
  Options ofValues = changes;
  ofValues.gradient.clear();
  ofValues.gradientMode.clear();
  Options call = engine::withChanges(ofSolver, ofValues, document);
  engine::clearOptions(call, [&](const engine::Option& option) {
    return !bearsOnValues(option) && !(option.flag == "--after" && call.steady);
  });
  call.shard = 0, call.shards = 1;
  if (!changes.gradient.empty()) call.gradient = changes.gradient;
  if (!changes.gradientMode.empty()) call.gradientMode = changes.gradientMode;
  if (call.gradient.empty()) call.gradient = usualGradient(call, document);
  return call;
}

Table vjp(const SharedSetup& setup, const Table& weights, const Options& options, const Checks& checks,
          const Output& output, const Monitor& monitor) {
  if (!output.files.empty() || !output.print.empty() || !output.into.empty() || !output.keep || output.resume)
    badInput("vjp returns its table, and of the output it takes only whether that stays on the device");
  Table rows = sweep(setup, options, checks, output, monitor, &weights);
  // The row's own columns are the last ones.
  const auto field = [&](std::size_t place) -> Column& {
    return rows.columns[rows.columns.size() - setup->row.columns.size() + place];
  };
  std::vector<Column> columns;
  for (const engine::Slope& slope : setup->observed.slopes) {
    columns.push_back(std::move(field(setup->row.at.observers + slope.column)));
    columns.back().name = engine::nameOf(setup->observed.problem, slope.by);
  }
  columns.push_back(std::move(field(setup->row.at.status)));
  rows.columns = std::move(columns);
  return rows;
}

}  // namespace thetasweep::study
