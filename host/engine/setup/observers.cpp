#include "host/engine/setup/observers.hpp"

#include <algorithm>

#include "host/engine/axes/column_names.hpp"
#include "host/engine/options/row_formula.hpp"
#include "host/engine/setup/dosing.hpp"
#include "host/engine/setup/features.hpp"
#include "host/engine/setup/losses.hpp"
#include "host/engine/setup/sensitivities.hpp"
#include "host/passes/noise.hpp"
#include "host/passes/tangents.hpp"
#include "host/program/generate.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {
namespace {

using problem::Symbol;

void addAux(const Scope& scope, const std::string& text) {
  const std::size_t equals = text.find('=');
  const std::string name(trim(std::string_view(text).substr(0, equals)));
  if (equals == std::string::npos || name.empty() || !std::ranges::all_of(name, isNameChar))
    badInput("--aux {}: write NAME=FORMULA, with a name of letters, digits and _", quote(text));
  if (scope.symbol(name) != nullptr || scope.aux(name) != nullptr || lower(name) == "t")
    badInput("--aux: {} is taken; choose another name, or show the model's with --columns", quote(name));
  const problem::Id value = scope.observable("--aux", text);
  scope.model.auxes.push_back({name, value});
}

bool dependsOnTime(const problem::Problem& model) {
  std::vector<problem::Id> formulas = model.rates();
  for (const problem::Event& event : model.events) formulas.push_back(event.condition);
  return std::ranges::any_of(model.graph.reachable(formulas, true),
                             [&](problem::Id id) { return model.graph[id].op == problem::Op::time; });
}

Quantity quantityOfExact(const Scope& scope, const std::string& text) {
  const std::string plain = plainPunctuation(text);
  const std::size_t equals = plain.find('=');
  if (equals == std::string::npos)
    badInput("--exact {}: write NAME=FORMULA, as in {}=exp(-t)", quote(text), scope.model.states[0].name);
  return scope.quantity(trim(plain.substr(0, equals)), "--exact");
}

// Returns the deviation from it.
problem::Id addExact(Observed& observed, const std::string& text, const Quantity& quantity, problem::Id written) {
  problem::Problem& model = observed.problem;
  const auto ofPaths = withBrownianPaths(model.graph, written);
  if (!ofPaths)
    badInput("--exact {}: of noise, a solution can use only a wiener name, for its Brownian path", quote(text));
  const problem::Id formula = *ofPaths;
  if ((model.graph[formula].dependencies & (problem::kOnState | problem::kOnPast)) != 0)
    badInput("--exact {}: a solution is a formula in t and the parameters, not in the states", quote(text));
  observed.exacts.push_back({quantity.name, quantity.state, formula});
  return model.graph.apply(problem::Op::subtract, quantity.value, formula);
}

std::vector<problem::Id> readExacts(const Scope& scope, Observed& observed, const std::vector<std::string>& given) {
  std::vector<std::string> texts;
  std::vector<Quantity> quantities;
  for (const std::string& argument : given) {
    const bool isOfAux = scope.aux(trim(argument.substr(0, argument.find('=')))) != nullptr;
    for (std::string& text : isOfAux ? std::vector{argument} : scope.document.forEachCell("--exact", argument)) {
      quantities.push_back(quantityOfExact(scope, text));
      texts.push_back(std::move(text));
    }
  }
  std::vector<problem::Id> deviations = scope.formulas("--exact", texts);
  for (std::size_t k = 0; k < texts.size(); ++k)
    deviations[k] = addExact(observed, texts[k], quantities[k], deviations[k]);
  return deviations;
}

void addErrorColumn(problem::Problem& model, const std::vector<problem::Id>& deviations) {
  problem::Expr error{&model.graph, model.graph.constant(0)};
  for (const problem::Id deviation : deviations)
    error = call("max", error, call("abs", problem::Expr{&model.graph, deviation}));
  model.auxes.push_back({ColumnNames(model, {}, false).ours("error"), error.id});
}

std::vector<std::string> namesWanted(const Options& options) {
  std::vector<std::string> names = namesReadOfRows(options);
  names.insert(names.end(), options.columns.begin(), options.columns.end());
  return names;
}

// Parameters and named quantities become aux. An aux that is not wanted keeps its place and its name, and is 0.
void keepColumns(const Scope& scope, const Options& options, Observed& observed) {
  problem::Problem& model = observed.problem;
  std::vector<std::string> names = namesWanted(options);  // --aux may have taken an array's name
  std::ranges::move(scope.document.spelledOut(names), std::back_inserter(names));
  const auto isWanted = [&](const std::string& own) {
    return std::any_of(names.begin(), names.end(),
                       [&](const std::string& name) { return ColumnNames::mayBecome(own, name); });
  };
  for (const std::string& name : scope.document.spelledOut(options.columns)) {
    const Symbol* symbol = scope.symbol(name);
    if (symbol == nullptr || symbol->kind == Symbol::Kind::state || symbol->kind == Symbol::Kind::function ||
        scope.aux(name) != nullptr)
      continue;
    const problem::Id value = symbol->kind == Symbol::Kind::parameter
                                  ? asRead(model, {model.graph.leaf(problem::Op::parameter, symbol->index)})[0]
                                  : symbol->value;
    model.auxes.push_back({symbol->name, value});
  }

  const program::RowLayout at = program::Row(model, {}, false).at;
  observed.savedFields = {at.time};
  for (int i = 0; i < std::ssize(model.states); ++i) {
    if (isWanted(model.states[i].name)) observed.savedFields.push_back(at.states + i);
  }
  for (int i = 0; i < std::ssize(model.auxes); ++i) {
    if (isWanted(model.auxes[i].name)) observed.savedFields.push_back(at.auxes + i);
    if (!isWanted(model.auxes[i].name)) model.auxes[i].value = model.graph.constant(0);
  }
}

bool mayShowErrors(const Options& options) {
  const auto isAnError = [](const std::string& name) { return lower(name).ends_with("error"); };
  return options.columns.empty() || std::ranges::any_of(namesWanted(options), isAnError);
}

}  // namespace

Observed observe(const readers::Document& document, const Options& options, const methods::Method& method,
                 const Wants& wants) {
  const ErrorsAs errors = wants.errors;
  Observed observed{.problem = document.problem};
  const Scope scope{document, observed.problem};
  for (const auto& [name, table] : options.input) followInput(scope, name, table, observed.tables);
  if (options.doses) addDoses(scope, options, observed.tables);
  for (const std::string& text : options.aux) addAux(scope, text);
  if (!options.sensitivity.empty()) addSensitivities(scope, options.sensitivity);
  if (!options.gradient.empty() && !options.data && wants.weighted.empty())
    badInput("--gradient is that of the misfit, so it needs --data; --sensitivity gives the derivatives of the states");
  if (!options.gradient.empty()) addGradient(scope, options, method);
  if (options.gradient.empty() && !options.gradientMode.empty())
    badInput("--gradient-mode needs --gradient; add it, or leave this out");
  observed.section = readSection(scope, options);
  if (auto& section = observed.section; section && !section->isTheModels && options.saveAt) {
    problem::Problem& model = observed.problem;
    section->mark = static_cast<int>(model.auxes.size());
    model.auxes.push_back({ColumnNames(model, {}, false).ours(section->map.ofPeaks ? "is_peak" : "is_crossing"),
                           model.graph.constant(0)});
  }
  addFeatures(scope, options.features, !options.sensitivity.empty(), observed);
  if (options.data) addMisfit(scope, options, wants.curvature, observed);
  std::ranges::move(observed.tables.subjects.close(observed.problem.graph, options.precision == "f32"),
                    std::back_inserter(observed.tables.warnings));
  if (!wants.weighted.empty()) addWeightedSum(scope, wants.weighted, observed);
  observed.features = observed.columns();
  observed.needsSwitchesLocated =
      observed.problem.tangents.count() > 0 && !observed.problem.isMap && hasMovingSwitches(observed.problem);
  if (options.steady) {
    const bool hasMatrix = !observed.problem.hasDelays() && program::matrixEntriesOf(observed.problem);
    observed.observers.push_back(program::steadyObserver(dependsOnTime(observed.problem), hasMatrix));
    observed.inputs.push_back(*options.steady);
    observed.steady = options.steady;
  }

  observed.exactsAreTheModels = options.exact.empty() && options.input.empty() && !options.doses &&
                                errors != ErrorsAs::observerIfAsked && mayShowErrors(options);
  const std::vector<problem::Id> deviations =
      readExacts(scope, observed, observed.exactsAreTheModels ? document.exact : options.exact);
  if (errors == ErrorsAs::deviations) {
    observed.problem.auxes.clear();
    for (const problem::Id deviation : deviations) observed.problem.auxes.push_back({"deviation", deviation});
    return observed;
  }
  const auto auxes = static_cast<int>(observed.problem.auxes.size());
  if (!deviations.empty() && errors == ErrorsAs::aux) addErrorColumn(observed.problem, deviations);
  if (!deviations.empty() && errors != ErrorsAs::aux) observed.observers.push_back(program::errorObserver(deviations));
  if (!options.columns.empty()) keepColumns(scope, options, observed);
  if (deviations.empty()) return observed;
  const program::RowLayout at = program::Row(observed.problem, observed.observers, false).at;
  observed.errorFields =
      errors == ErrorsAs::aux ? std::vector{at.auxes + auxes} : std::vector{at.status - 2, at.status - 1};
  return observed;
}

}  // namespace thetasweep::engine
