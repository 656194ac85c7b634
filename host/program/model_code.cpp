#include "host/program/model_code.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <functional>

#include "host/problem/calculus.hpp"
#include "host/problem/guards.hpp"
#include "host/problem/operations.hpp"
#include "host/program/function_writer.hpp"
#include "host/program/gradient_code.hpp"
#include "host/program/members.hpp"

namespace thetasweep::program {
namespace {

constexpr problem::Slopes kFinite = problem::Slopes::finite;

template <class Items, class Projection>
auto project(const Items& items, Projection projection) {
  std::vector<std::decay_t<std::invoke_result_t<Projection, typename Items::value_type>>> values;
  values.reserve(items.size());
  for (const auto& item : items) values.push_back(std::invoke(projection, item));
  return values;
}

class Generator {
 public:
  Generator(const problem::Lowered& model, const Needs& needs, std::vector<Observer> observers)
      : model_(model),
        graph_(model.graph),
        needs_(needs),
        observers_(std::move(observers)),
        writer_(graph_, model.states.size()) {
    for (std::size_t k = 0; k < observers_.size(); ++k) observers_[k].quantities = model.watched[k].formulas;
    std::optional<problem::Problem> own;  // without the tangents
    if (model.tangents.count() > 0) own.emplace(model).states.resize(model.ownStates());
    if (!model.isMap) guards_ = guardsOf(graph_, own ? *own : static_cast<const problem::Problem&>(model));
  }

  ModelSource generate(std::string members) {
    std::vector<problem::JacobianEntry> entries;
    MatrixSource matrix;
    if (needs_.jacobian) {
      entries = jacobian(graph_, model_.stepRates, kFinite, model_.ownStates());
      // An algebraic equation may have nothing on the diagonal. A map's J is only multiplied, and needs its places.
      matrix = generateMatrix(patternOf(entries), model_.ownStates(), needs_.adaptive, model_.hasConstraints(),
                              model_.isMap || needs_.places || model_.tangents.areReversed());
    }
    members +=
        lookupFunction("bool", "isAlgebraic",
                       project(model_.states, [](const problem::State& state) { return state.isAlgebraic ? 1 : 0; }));
    members += matrix.members + constants() + nonlinearity() + usesOfStarts() + start() +
               ofState("rhs", "State& f", "f", into("f", model_.stepRates));
    if (needs_.jacobian) members += linearize("linearize", "Jacobian", model_.stepRates, entries);
    if (needs_.magnitudes || (needs_.newton && !isAffineInStates(graph_, model_.stepRates)) ||
        !guards_.denominators.empty())
      members += withMagnitudes("magnitudes", model_.stepRates);
    if (needs_.timeDerivative) {
      members += ofState("timeDerivative", "State& drift", "drift",
                         into("drift", timeDerivatives(graph_, model_.stepRates, {}, kFinite)));
    }
    members += ofState("aux", "Vector<auxes>& out", "out", into("out", model_.outputs));
    for (std::size_t k = 0; k < observers_.size(); ++k) members += observed(readerOfObserver(k), observers_[k]);
    members += switches("Time", model_.switches.inTime) + switches("State", model_.switches.onStates) + pulses();
    members += guards();
    const EventSource events = generateEvents(model_, graph_, writer_);
    const kernel::Index ofStepper = matrix.scratch + events.scratch;
    const MatrixSource ofStiff = model_.stiffRates.empty() ? MatrixSource{} : stiffPart();
    const kernel::Index ofHistory = ofStepper + needs_.matrices * matrix.scratch + needs_.scratch + ofStiff.scratch;
    members += ofStiff.members;
    matrix.headers.insert(matrix.headers.end(), ofStiff.headers.begin(), ofStiff.headers.end());
    matrix.entries += ofStiff.entries;
    members += conditions() + events.members +
               fmt::format(
                   "  struct ScratchAt {{ static constexpr Index queue = {0}, stepper = {1}, history = {2}; }};\n"
                   "  static constexpr Index realsOfMatrix = {0};\n",
                   matrix.scratch, ofStepper, ofHistory);
    matrix.scratch = ofHistory;
    members += delayMembers(model_, needs_.adaptive, graph_, writer_) + tangentMembers(model_, graph_, writer_);
    members += noiseMembers(model_, graph_, writer_);
    const GradientSource reverse = model_.tangents.areReversed() ? gradient(entries) : GradientSource{};
    members += reverse.members;
    matrix.scratch += reverse.scratch;
    const auto [breaks, headers] = breakSources();
    members += writer_.prepare() + breaks;
    return {fmt::format("struct Model : ModelBase<{}, {}, {}, {}, {}, {}> {{\n{}}};\n", model_.states.size(),
                        model_.parameters.size(), writer_.invariants(), graph_.delays.size(),
                        model_.switches.inTime.size(), model_.switches.onStates.size(), members),
            static_cast<kernel::Index>(graph_.size()),
            static_cast<kernel::Index>(
                std::max({model_.states.size(), model_.parameters.size(), model_.auxes.size(), graph_.sources.size(),
                          graph_.frozen.size(), writer_.invariants(), writer_.mostCarried()})),
            matrix,
            headers,
            writer_.loopTables(),
            reverse.realsOfNote,
            static_cast<kernel::Index>(writer_.mostTerms())};
  }

 private:
  GradientSource gradient(std::vector<problem::JacobianEntry> entries) {
    std::erase_if(entries, [&](const problem::JacobianEntry& entry) { return entry.row >= model_.ownStates(); });
    std::vector<Id> measured = std::ranges::find_if(observers_, &Observer::isLoss)->quantities;
    measured.resize(measured.size() / 2);  // the others are along the probe
    GradientSource source = generateGradient(model_, needs_, measured, entries, graph_, writer_);
    const std::vector<Id> rates(model_.stepRates.begin(), model_.stepRates.begin() + model_.ownStates());
    if (needs_.jacobian) source.members += linearize("linearizeOwn", "Jacobian", rates, entries, "Vector<ownStates>");
    return source;
  }

  // Their list as a member, and their headers. The order is that in which a trajectory asks them.
  std::pair<std::string, std::vector<std::string>> breakSources() const {
    const bool switches = !model_.switches.inTime.empty() || !model_.switches.onStates.empty();
    const bool events = !model_.events.empty();
    const bool queue = model_.queuesEvents;
    const bool adaptive = needs_.adaptive;
    const bool jumps = model_.tangents.count() > 0 && !model_.isMap;
    std::vector<std::string> types;
    std::vector<std::string> headers{"breaks/break_source"};
    for (const auto& [applies, header, type] : std::initializer_list<std::tuple<bool, const char*, const char*>>{
             {model_.tangents.areReversed(), "breaks/taping", "Taping<Model>"},
             {poles() > 0, "breaks/poles", "Poles<Model>"},
             {!model_.steep.arguments.empty(), "breaks/steep_terms", "SteepTerms<Model>"},
             {switches || (adaptive && queue), "breaks/switches", "Switches<Model>"},
             {model_.hasDelays() && !adaptive, "history/mesh_history", "MeshPast"},
             {model_.hasDelays() && adaptive, "breaks/delay_breaks", "DelayBreaks<Model>"},
             {jumps && model_.hasDelays(), "breaks/delay_jumps", "DelayJumps<Model>"},
             {jumps && (switches || events || model_.hasDelays()), "breaks/tangent_jumps", "TangentJumps<Model>"},
             {model_.hasConstraints(), "breaks/constraints", "Constraints<Model>"},
             {model_.isDriven() || !graph_.frozen.empty(), "breaks/noisy_steps", "NoisySteps<Model>"},
             {events && !queue, "breaks/crossings", "Events<Model, Crossings<Model>>"},
             {queue, "breaks/event_queue", "Events<Model, EventQueue<Model>>"}}) {
      if (applies) types.emplace_back(type), headers.emplace_back(header);
    }
    return {fmt::format("  using Breaks = BreakList<{}>;\n", fmt::join(types, ", ")), headers};
  }

  bool anyDepends(const std::vector<Id>& formulas, int dependencies) const {
    return std::any_of(formulas.begin(), formulas.end(),
                       [&](Id id) { return (graph_[id].dependencies & dependencies) != 0; });
  }

  std::string constants() const {
    std::vector<Id> atStepEnds = model_.outputs;
    for (const Observer& observer : observers_) {
      if (observer.reads != Observer::Reads::alongSteps || model_.isMap)
        atStepEnds.insert(atStepEnds.end(), observer.quantities.begin(), observer.quantities.end());
    }
    return fmt::format(
        "  static constexpr int ownStates = {}, tangents = {}, tangentParameters = {};\n"
        "  static constexpr int auxes = {}, events = {}, rememberedStates = {};\n"
        "  static constexpr bool linear = {}, autonomous = {}, auxLooksBack = {}, switchesLookBack = {};\n"
        "  static constexpr int switchDepth = {}, pulses = {};\n  static constexpr bool isMap = {}, hasConstraints = "
        "{};\n",
        model_.ownStates(), model_.tangents.count(), model_.tangents.count() * model_.tangents.changed.size(),
        model_.auxes.size(), model_.events.size(), model_.delayedStates().size(),
        isAffineInStates(graph_, model_.stepRates), !anyDepends(model_.stepRates, problem::kOnTime | problem::kOnPast),
        anyDepends(atStepEnds, problem::kOnPast),
        anyDepends(project(model_.switches.onStates, &problem::Switch::value), problem::kOnPast), model_.switches.depth,
        model_.pulses.size(), model_.isMap, model_.hasConstraints());
  }

  std::string nonlinearity() const {
    static const std::vector<Op> kExponentials = problem::operationsNamed({"exp", "sinh", "cosh"});
    const auto isUnknown = [&](int state) { return model_.states[state].isAlgebraic; };
    std::vector<Id> residuals;
    for (int i = 0; i < model_.ownStates(); ++i) {
      if (isUnknown(i)) residuals.push_back(model_.stepRates[i]);
    }
    const bool hasExponentials = std::ranges::any_of(graph_.reachable(model_.stepRates), [&](Id id) {
      return (graph_[id].dependencies & problem::kOnState) != 0 && std::ranges::count(kExponentials, graph_[id].op) > 0;
    });
    return fmt::format("  static constexpr bool hasBranches = {}, hasExponentials = {};\n",
                       !isAffineInStates(graph_, residuals, isUnknown), hasExponentials);
  }

  std::string ofState(const std::string& name, const std::string& outputs, const std::string& outputNames,
                      const std::vector<Result>& results) {
    return writer_.function({name, "Real t, const State& __restrict__ y, " + outputs, "t, y, " + outputNames}, results);
  }

  std::string start() {
    std::vector<Result> results;
    for (const int i : model_.formulaStarts()) results.push_back(unlessGiven(i, model_.states[i].start));
    std::ranges::copy(startsOfTangents(model_, graph_), std::back_inserter(results));
    return writer_.function({"start", "Real t, State& y", "t, y", true, true}, results);
  }

  Pattern patternOf(const std::vector<problem::JacobianEntry>& entries) const {
    Pattern pattern(model_.stepRates.size());
    for (const problem::JacobianEntry& entry : entries) pattern[entry.row].push_back(entry.column);
    return pattern;
  }

  std::string withMagnitudes(const std::string& name, const std::vector<Id>& rates) {
    return ofState(name, "State& f, State& size", "f, size", into("size", magnitudes(graph_, rates), into("f", rates)));
  }

  // What HasStiffPart asks for. Its matrix lies in the stepper's memory.
  MatrixSource stiffPart() {
    const std::vector<Id>& rates = model_.stiffRates;
    const std::vector<problem::JacobianEntry> entries = jacobian(graph_, rates, kFinite, model_.ownStates());
    MatrixSource source = generateMatrix(patternOf(entries), model_.ownStates(), needs_.adaptive, false, false);
    const bool isLinear = isAffineInStates(graph_, rates);
    source.members =
        fmt::format("  struct Stiff {{\n  static constexpr bool linear = {};\n{}  }};\n", isLinear, source.members);
    source.members += ofState("stiffRhs", "State& f", "f", into("f", rates));
    source.members += ofState("otherRhs", "State& f", "f", into("f", model_.otherRates));
    source.members += linearize("linearizeStiff", "Stiff::Jacobian", rates, entries);
    if (!isLinear) source.members += withMagnitudes("magnitudesOfStiff", rates);
    return source;
  }

  std::string linearize(const std::string& name, std::string_view type, const std::vector<Id>& rates,
                        const std::vector<problem::JacobianEntry>& entries, std::string_view vector = "State") {
    std::vector<Result> results;
    std::size_t next = 0;
    std::size_t coupled = 0;
    for (int row = 0; row < std::ssize(rates); ++row) {
      results.push_back({"f[{}] = {};", static_cast<std::size_t>(row), rates[row]});
      for (; next < entries.size() && entries[next].row == row; ++next) {
        results.push_back(row < model_.ownStates()
                              ? Result{"jacobian.own[{}] = {};", next, entries[next].value}
                              : Result{"jacobian.coupling[{}] = {};", coupled++, entries[next].value});
      }
    }
    return writer_.function(
        {name, fmt::format("Real t, const {0}& __restrict__ y, {0}& f, {1}& jacobian", vector, type),
         "t, y, f, jacobian"},
        results);
  }

  std::string observed(const std::string& name, const Observer& observer) {
    if (observer.quantities.empty()) return "";
    if (observer.reads == Observer::Reads::alongSteps) return watch(name, observer.quantities);
    return ofState(name, fmt::format("Vector<{}>& out", observer.quantities.size()), "out",
                   into("out", observer.quantities));
  }

  std::string watch(const std::string& name, const std::vector<Id>& quantities) {
    const std::vector<Id> velocities = velocitiesOf(graph_, model_.states.size());
    std::vector<Result> results =
        into("out.rate", timeDerivatives(graph_, quantities, velocities, kFinite), into("out.value", quantities));
    if (needs_.adaptive) results = into("out.size", magnitudes(graph_, quantities), results);
    return ofState(name, fmt::format("const State& dy, Reading<{}>& out", quantities.size()), "dy, out", results);
  }

  static std::vector<Result> intoBounds(const std::vector<problem::Interval>& bounds) {
    return into("high", project(bounds, &problem::Interval::high),
                into("low", project(bounds, &problem::Interval::low)));
  }

  std::string switches(std::string_view kind, const std::vector<problem::Switch>& list) {
    if (list.empty()) return "";
    const std::vector<Id> values = project(list, &problem::Switch::value);
    const auto bounds = boundsOf(graph_, values, [&](Id leaf) -> problem::Interval {
      const Node node = graph_[leaf];
      return {leaf, node.op == Op::time      ? graph_.leaf(Op::timeEnd)
                    : node.op == Op::state   ? graph_.leaf(Op::stateHigh, node.index)
                    : node.op == Op::delayed ? graph_.leaf(Op::delayHigh, node.index)
                                             : leaf};
    });
    return ofState(fmt::format("read{}Switches", kind),
                   fmt::format("Vector<{0}>& value, Vector<{0}>& distance", list.size()), "value, distance",
                   into("distance", project(list, &problem::Switch::distance), into("value", values))) +
           ofState(fmt::format("bound{}Switches", kind),
                   fmt::format("Real tEnd, const State& yHigh, Vector<{0}>& low, Vector<{0}>& high", list.size()),
                   "tEnd, yHigh, low, high", intoBounds(bounds));
  }

  std::string pulses() {
    if (model_.pulses.empty()) return "";
    return ofState("boundPulses", "Real tEnd, Vector<pulses>& low, Vector<pulses>& high", "tEnd, low, high",
                   intoBounds(model_.pulses));
  }

  std::size_t poles() const { return guards_.denominators.size() + guards_.barriers.size(); }

  std::string denominators() {
    if (guards_.denominators.empty()) return "";
    std::vector<int> first{0};
    std::vector<int> variables;
    for (const problem::Denominator& denominator : guards_.denominators) {
      std::ranges::copy(denominator.variables, std::back_inserter(variables));
      first.push_back(static_cast<int>(variables.size()));
    }
    return lookupFunction("int", "firstVariableOfPole", first) + lookupFunction("int", "variableOfPole", variables) +
           ofState("sizesOfDenominators", "Vector<denominators>& out", "out",
                   into("out", project(guards_.denominators, &problem::Denominator::size)));
  }

  // Only Newton's method looks at the domains.
  std::string guards() {
    std::vector<problem::Guard> all = project(guards_.denominators, [&](const problem::Denominator& denominator) {
      return problem::Guard{denominator.value, graph_.constant(1)};
    });
    std::ranges::copy(guards_.barriers, std::back_inserter(all));
    if (needs_.newton) std::ranges::copy(guards_.domains, std::back_inserter(all));
    std::vector<int> isUnderRoot(model_.states.size());
    for (const int state : guards_.statesUnderRoots) isUnderRoot[state] = 1;
    const std::string counts = fmt::format(
        "  static constexpr int denominators = {}, poles = {}, guards = {};\n  static constexpr bool hasRoots = {};\n",
        guards_.denominators.size(), poles(), all.size(), !guards_.statesUnderRoots.empty());
    if (all.empty()) return counts;
    const auto function = [&](const std::string& name, Id problem::Guard::*part) {
      return ofState(name, "Vector<guards>& out", "out", into("out", withClampedRoots(graph_, project(all, part))));
    };
    return counts + denominators() + lookupFunction("bool", "isUnderRoot", isUnderRoot) +
           function("guardValues", &problem::Guard::value) + function("guardsApply", &problem::Guard::applies);
  }

  // Or on a delayed value, which can jump as well.
  bool dependsOnASwitch(Id formula) const {
    if ((graph_[formula].dependencies & problem::kOnPast) != 0) return true;
    const std::vector<Id> parts = graph_.reachable(std::array{formula});
    return std::any_of(parts.begin(), parts.end(),
                       [&](Id id) { return graph_[id].op == Op::timeSwitch || graph_[id].op == Op::stateSwitch; });
  }

  std::string conditions() {
    if (model_.conditions.empty()) return "";
    return watch("watchEvents", model_.conditions) +
           lookupFunction("bool", "eventSwitches",
                          project(model_.conditions, [&](Id id) { return dependsOnASwitch(id) ? 1 : 0; }));
  }

  // A history may be the start value, and a start may be computed from an unknown of the constraints.
  std::string usesOfStarts() const {
    const auto anyHas = [&](Id problem::State::*part, auto test) {
      return std::ranges::any_of(graph_.reachable(project(model_.states, part)),
                                 [&](Id id) { return test(graph_[id]); });
    };
    const bool keeps = anyHas(&problem::State::history, [](const Node& node) { return node.op == Op::start; });
    return fmt::format(
        "  static constexpr bool keepsStarts = {}, startsFromUnknowns = {};\n{}", keeps,
        anyHas(&problem::State::start,
               [&](const Node& node) { return node.op == Op::state && model_.states[node.index].isAlgebraic; }),
        keeps ? "  State starts;\n" : "");
  }

  const problem::Lowered& model_;
  Graph graph_;  // a copy, to which the derivatives are added
  const Needs& needs_;
  std::vector<Observer> observers_;
  FunctionWriter writer_;
  problem::Guards guards_;
};

}  // namespace

ModelSource generateModel(const problem::Lowered& problem, const Needs& needs, const std::vector<Observer>& observers,
                          const std::string& members) {
  return Generator(problem, needs, observers).generate(members);
}

std::string readerOfObserver(std::size_t number) { return fmt::format("observed{}", number); }

}  // namespace thetasweep::program
