// The second pass over a model: formulas, start values and events.
#include "host/readers/xpp/reader.hpp"

#include <algorithm>

#include "host/problem/operations.hpp"
#include "host/readers/xpp/analyses.hpp"
#include "host/readers/xpp/exact.hpp"
#include "host/readers/xpp/file_options.hpp"
#include "host/readers/xpp/items.hpp"
#include "host/readers/xpp/lowering.hpp"
#include "host/readers/xpp/named_arrays.hpp"
#include "host/readers/xpp/variation.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::xpp {
namespace {

using Kind = Symbol::Kind;
using Form = StartValue::Form;
using When = problem::Source::When;

bool isPlain(const Text& value) { return value.empty() || plainNumber(value.str()); }

// XPPAUT keeps the number that a value starts with, so its result differs from ours.
void warnOfFormula(Sources& sources, const std::string& name, const Text& value, bool settable) {
  const double leading = leadingNumber(value.str()).value_or(0);
  sources.warn("formula", value.at(),
               fmt::format("{}={} is evaluated, where XPPAUT would use {}{}", name, printable(shorten(value.str(), 40)),
                           leading, settable ? fmt::format("; --set {}={} restores that", name, leading) : ""));
}

// Names may start with a digit, so this waits until all are known.
Text cleaned(Definition& model, const std::string& name, const Text& value) {
  const std::string& text = value.str();
  const auto word = std::find_if_not(text.begin(), text.end(), [](char c) { return c == '+' || c == '-'; });
  const bool isName = model.find(std::string(word, std::find_if_not(word, text.end(), isNameChar))) != nullptr;
  return isName ? value : withoutJunk(model.sources, name, value);
}

void cleanValues(Definition& model, Pending& pending) {
  for (Symbol& symbol : model.symbols) {
    if (symbol.kind == Kind::parameter || symbol.kind == Kind::number)
      symbol.formula = cleaned(model, symbol.name, symbol.formula);
  }
  for (StartValue& start : pending.starts) {
    if (start.form == Form::init) start.value = cleaned(model, start.name.str(), start.value);
  }
}

void defineSymbols(Definition& model, Lowering& lowering) {
  for (const Kind kind : {Kind::number, Kind::parameter, Kind::derived, Kind::fixed, Kind::state}) {
    for (Symbol& symbol : model.symbols) {
      if (symbol.kind != kind) continue;
      lowering.define(symbol);
      if (kind <= Kind::number && kind != Kind::state && !isPlain(symbol.formula)) {
        warnOfFormula(model.sources, symbol.name, symbol.formula, kind == Kind::parameter);
      }
    }
  }
  for (Aux& aux : model.auxes) aux.value = lowering.read(aux.formula);
}

class StartValues {
 public:
  StartValues(Definition& model, Lowering& lowering)
      : model_(model), lowering_(lowering), given_(model.states.size()) {}

  void read(const std::vector<StartValue>& starts) {
    for (const StartValue& start : starts) {
      const Symbol* symbol = model_.find(start.name.str());
      if (symbol == nullptr || symbol->kind != Kind::state) {
        model_.sources.fail(start.name.at(),
                            fmt::format("{} is not a state, so it has no start value{}", quote(start.name.str()),
                                        suggestion(start.name.str(), model_.names({Kind::state}))));
      }
      const Id value = start.value.empty() ? model_.graph.constant(0) : lowering_.read(start.value, {When::atStart});
      given_[symbol->index].push_back({&start, value});
    }
    std::vector<bool> delayed(model_.states.size());
    for (const Delay& delay : model_.graph.delays) delayed[delay.state] = true;
    for (std::size_t i = 0; i < given_.size(); ++i) choose(model_.states[i], given_[i], delayed[i]);
    for (const State& state : model_.states) checkChain(state);
  }

 private:
  struct Given {
    const StartValue* start;
    Id value;
  };

  // The last wins, except that an array's formula beats `init`, and a history's formula does not.
  static int rank(const StartValue& start, bool delayed) {
    if (start.ofPreset) return 3;
    if (start.form == Form::array) return 2;
    return delayed && start.form == Form::scalar && !isPlain(start.value) ? 0 : 1;
  }

  void choose(State& state, const std::vector<Given>& givens, bool delayed) {
    const Given* start = nullptr;
    const Given* history = nullptr;
    for (const Given& given : givens) {
      if (start == nullptr || rank(*given.start, delayed) >= rank(*start->start, delayed)) start = &given;
      if (given.start->form != Form::init) history = &given;
    }
    const Graph& graph = model_.graph;
    state.start = start != nullptr ? start->value : model_.graph.constant(0);
    state.history = history != nullptr && delayed ? history->value : model_.graph.constant(0);
    if (start == nullptr) return;

    const Text& text = start->start->value;
    if ((graph[state.start].dependencies & kOnPast) != 0 ||
        (graph[state.history].dependencies & (kOnState | kOnPast)) != 0) {
      model_.sources.fail(text.at(), "a history may use t and parameters only, and a start value no delay");
    }
    checkNoise(state, text);
    if (start->start->form != Form::array && !isPlain(text)) {
      // A number such as x(0)=sin(pi/4) can mean nothing else.
      const bool isNumber = start->start->form == Form::scalar && graph.isConstant(state.start);
      if (!isNumber && !startsAsInXpp(*start)) warnOfFormula(model_.sources, state.name, text, true);
    } else if (start->start->lostInXpp && start->start->form == Form::scalar) {
      model_.sources.warn(
          "start", text.at(),
          fmt::format("{} starts at {}; as this line is written, XPPAUT would start it at 0", state.name, text.str()));
    }
    if (delayed && history == nullptr && !graph.is(state.start, 0)) {
      model_.sources.warn("history", text.at(),
                          fmt::format("the history of {0} is 0, as in XPPAUT, since init sets the value "
                                      "at t0 only; write {0}(0)=... for another",
                                      state.name));
    }
  }

  void checkNoise(const State& state, const Text& text) const {
    const Graph& graph = model_.graph;
    if ((graph[state.history].dependencies & problem::kOnNoise) != 0)
      model_.sources.fail(text.at(), "a history cannot be random; give a random start value with init");
    if ((graph[state.start].dependencies & problem::kOnNoise) == 0) return;
    if (std::ranges::any_of(graph.reachable(std::array{state.start}),
                            [&](Id id) { return graph[id].op == Op::frozen; }))
      model_.sources.fail(text.at(), "a start value cannot use the poisson count of a step; call poisson on this line");
  }

  // As 0.5+sin(t) does at t0 = 0.
  bool startsAsInXpp(const Given& given) const {
    if (given.start->lostInXpp || (model_.graph[given.value].dependencies & ~problem::kOnTime) != 0) return false;
    return evaluate(model_.graph, given.value, {.t = model_.options.t0.value_or(0)}) ==
           leadingNumber(given.start->value.str()).value_or(0);
  }

  void checkChain(const State& state) const {
    const Graph& graph = model_.graph;
    if ((graph[state.start].dependencies & kOnState) == 0) return;
    for (const Id id : graph.reachable(std::array{state.start})) {
      if (graph[id].op == Op::state && (graph[model_.states[graph[id].index].start].dependencies & kOnState) != 0) {
        model_.sources.fail(model_.find(state.name)->place,
                            fmt::format("the start value of {} uses {}, whose own start value uses a state; "
                                        "write it in parameters",
                                        quote(state.name), quote(model_.states[graph[id].index].name)));
      }
    }
  }

  Definition& model_;
  Lowering& lowering_;
  std::vector<std::vector<Given>> given_;
};

void readAssignment(Definition& model, Lowering& lowering, const Text& text, Event& event) {
  const std::size_t equals = text.str().find('=');
  if (equals == Text::npos) model.sources.fail(text.at(), "an event's actions are written name=formula");
  const std::string name = text.sub(0, equals).trimmed().str();
  const Id value = lowering.read(text.sub(equals + 1), {When::atFiring, static_cast<int>(model.events.size())});
  const Symbol* target = model.find(name);
  if (target == nullptr && (lower(name) == "arret" || lower(name) == "out_put")) {
    if (!model.graph.isConstant(value))
      model.sources.fail(text.at(equals + 1), fmt::format("{} must be set to 0 or 1", name));
    (lower(name) == "arret" ? event.stops : event.writesRow) = !model.graph.is(value, 0);
    return;
  }
  if (target == nullptr || (target->kind != Kind::state && target->kind != Kind::parameter)) {
    model.sources.fail(
        text.at(), fmt::format("an event can set states and parameters only, not {}{}", quote(name),
                               target != nullptr ? "" : suggestion(name, model.names({Kind::state, Kind::parameter}))));
  }
  event.assignments.push_back({target->kind == Kind::state, target->index, value});
}

Event readEvent(Definition& model, Lowering& lowering, Text text) {
  Event event;
  model.eventTexts.push_back(text.str());
  std::size_t length = 0;
  const double sign = leadingNumber(text.str(), &length).value_or(2);
  const std::size_t open = text.str().rfind('{');
  if ((sign != 1 && sign != -1 && sign != 0) || open == Text::npos || !text.str().ends_with('}')) {
    model.sources.fail(text.at(), "an event is written global SIGN CONDITION {name=formula;...}, with SIGN 1, -1 or 0");
  }
  event.sign = static_cast<int>(sign);
  Text condition = text.sub(length, open - length).trimmed();
  if (condition[0] == '{' && condition.str().ends_with('}')) condition = condition.sub(1, condition.size() - 2);
  event.condition = lowering.read(condition);
  const bool compares = problem::isInequality(model.graph[event.condition].op);
  if (event.sign == 1 && compares) {
    model.sources.warn("event", condition.at(),
                       "a comparison is never negative, so this event never fires; write x-1 for x>1");
  } else if (event.sign == -1 && compares) {
    model.sources.warn("event", condition.at(), "this event fires when its comparison turns false; write x-1 for x>1");
  }
  if (event.sign == 0 && model.graph[event.condition].varies() && !firesEitherWay(model.graph, event)) {
    model.sources.warn("event of sign 0", condition.at(),
                       "with sign 0 this event fires only if a step happens to end where its condition is exactly 0; "
                       "use sign 1 or -1 for a crossing");
  }
  for (const Text& action : text.sub(open + 1, text.size() - open - 2).split(';')) {
    if (!action.trimmed().empty()) readAssignment(model, lowering, action.trimmed(), event);
  }
  return event;
}

void readConstraints(Definition& model, Lowering& lowering, const std::vector<Text>& residuals) {
  if (residuals.empty() && model.unknowns.empty()) return;
  const Position place =
      residuals.empty() ? model.find(model.states[model.unknowns[0]].name)->place : residuals[0].at();
  if (residuals.size() != model.unknowns.size()) {
    model.sources.fail(place, fmt::format("the model has {} (0=) and {} (solv); give one of each for every other",
                                          counted(std::ssize(residuals), "algebraic equation"),
                                          counted(std::ssize(model.unknowns), "unknown")));
  }
  if (model.options.isMap) model.sources.fail(place, "a map cannot have algebraic equations");
  for (const Text& residual : residuals) {
    model.constraints.push_back({lowering.read(residual), model.sources.where(residual.at())});
    model.constraintTexts.push_back("0 = " + residual.str());
  }
}

// It starts with the number of equations, and gives them without their names.
void refuseOldFormat(const Sources& sources, const std::vector<Statement>& statements) {
  if (statements.empty()) return;
  Text first = statements.front().text;
  const Text count = takeWord(first);
  const auto isEquation = [](const Statement& statement) {
    const std::string text = lower(statement.text.withoutBlanks().str());
    return text.find("'=") != Text::npos || text.find("/dt=") != Text::npos;
  };
  if (std::all_of(count.str().begin(), count.str().end(), isDigit) && first[0] != '=' &&
      std::none_of(statements.begin(), statements.end(), isEquation)) {
    sources.fail(count.at(),
                 "XPPAUT's old file format, which starts with the number of equations, is not supported; write each "
                 "equation as x'=..., with par and init lines");
  }
}

// As in XPPAUT, one equation x(t+1)= makes all of them those of a map, and so does the file's extension.
void decideOnMap(Definition& model, const Pending& pending, const std::filesystem::path& path) {
  FileOptions& options = model.options;
  const std::string extension = lower(path.extension().string());
  const bool byName = options.writtenMethod.empty() && (extension == ".dis" || extension == ".dif");
  if (pending.firstRate && !options.isMap && (pending.firstIteration || byName)) {
    model.sources.warn("map", *pending.firstRate,
                       fmt::format("this gives the state's next value, not its rate, as {} makes the model a map",
                                   pending.firstIteration ? "x(t+1)=" : "the extension " + extension));
  }
  options.isMap = options.isMap || byName || pending.firstIteration;
  if (!options.isMap) return;
  const Position place = pending.firstIteration.value_or(pending.firstRate.value_or(Position{}));
  if (!options.method.empty() || options.dt.value_or(1) != 1) {
    model.sources.warn(
        "map options", place,
        fmt::format("a map takes steps of 1, so its option {} has no effect", options.method.empty() ? "dt" : "meth"));
  }
  options.method.clear();
  options.dt = 1;
  if (options.total) options.total = std::floor(*options.total);
}

struct Declared {
  Definition model;
  Pending pending = {};
  std::vector<Statement> statements = {};
};

Declared declareWith(const Written& written, const std::map<std::string, double>& given) {
  Declared declared{written.model};
  Definition& model = declared.model;
  Sizes sizes(model.sources, written.lines, given);
  ArrayExpander expander(model.sources, sizes);
  declared.statements = expander.expand(written.lines);
  refuseOldFormat(model.sources, declared.statements);
  declared.pending = declare(model, declared.statements, sizes);
  model.sizes = sizes.used();
  model.arrays = findArrays(model, written.lines.arrays, expander.stems);
  return declared;
}

}  // namespace

Written readText(const std::filesystem::path& path, const std::string& content, const readers::FileSource& others) {
  Definition model;
  model.files.push_back({path.filename().string(), content, path});
  model.fileSource = others;
  Lines lines = readLines(model.sources, path, content, others, model.files);
  return {path, std::move(model), std::move(lines)};
}

Definition readDefinition(const Written& written, const readers::Variation& variation) {
  const std::filesystem::path& path = written.path;
  Declared declared = declareWith(written, variation.sizes);
  std::map<std::string, double> sizes = variation.sizes;
  sizes.merge(sizesOfPresets(declared.model, variation.presets));
  if (sizes != variation.sizes) declared = declareWith(written, sizes);
  Definition& model = declared.model;
  Pending& pending = declared.pending;
  const std::vector<Item> presetOptions = applyPresets(model, pending, variation.presets);
  setValues(model, sizes);
  makeParameters(model, variation.freed);
  cleanValues(model, pending);
  model.options = readOptions(model.sources, declared.statements, presetOptions);
  model.seed = variation.seed.value_or(model.options.seed.value_or(0));
  if (!model.states.empty()) decideOnMap(model, pending, path);

  Lowering lowering(model);
  try {
    defineSymbols(model, lowering);
    for (const Text& event : pending.events) model.events.push_back(readEvent(model, lowering, event));
    readConstraints(model, lowering, pending.residuals);
    StartValues(model, lowering).read(pending.starts);
    lowering.checkUnusedFunctions();
    if (model.states.empty())
      badInput("{} has no differential equation; add a line such as x'=-x", quote(path.string()));
  } catch (const InputError& error) {
    // A name is often unknown because the line that declares it was dropped.
    std::string message = error.what();
    for (const std::string& warning : model.sources.warnings(true)) message += "\nnote: " + warning;
    throw InputError(message);
  }
  readAnalyses(model);
  const auto movesStart = [](const Item& item) { return lower(item.name.str()).starts_with("t0"); };
  if (std::ranges::none_of(pending.starts, &StartValue::ofPreset) && std::ranges::none_of(presetOptions, movesStart))
    readExactSolution(model, written.lines);
  if (lowering.firstDelay && !model.options.maxLag) {
    model.sources.warn("delay", *lowering.firstDelay,
                       "the lag is applied, though XPPAUT would ignore it without `@ delay=`");
  }
  return std::move(model);
}

}  // namespace thetasweep::xpp
