// What a Problem has beside its variables: events, constraints, histories and defaults.
#include "host/readers/sbml/translation.hpp"

#include <cmath>

#include "host/problem/calculus.hpp"
#include "host/problem/constraints.hpp"
#include "host/readers/sbml/mathml.hpp"
#include "host/support/fail.hpp"

namespace thetasweep::sbml {
namespace {

using Entry = Variables::Entry;
using problem::Problem;

// A factor that may change is taken when the event is executed, whenever its value was.
problem::Assignment assignmentOf(const Entry& entry, Expr value, Expr factor) {
  const bool changes = (*factor.graph)[factor.id].varies();
  return {true, entry.state, changes ? value.id : (value * factor).id, changes ? factor.id : -1};
}

// An event that resizes a compartment keeps the amounts in it, so a state that is a concentration changes too.
std::vector<problem::Assignment> assignmentsOf(const Event& event, Variables& variables) {
  std::map<const Entry*, Expr> values;
  for (const Formula& assignment : event.assignments) {
    if (assignment.math)
      values.insert_or_assign(&variables.find(assignment.id, ""), variables.read(*assignment.math, assignment));
  }
  std::vector<problem::Assignment> all;
  for (Entry& entry : variables.entries) {
    const auto own = values.find(&entry);
    Entry* compartment =
        entry.state >= 0 && variables.holdsConcentration(entry) ? variables.compartmentOf(entry) : nullptr;
    if (const auto size = values.find(compartment); size != values.end()) {
      const Expr before = variables.valueOf(*compartment);
      all.push_back(own != values.end() ? assignmentOf(entry, own->second / size->second, before)
                                        : assignmentOf(entry, 1 / size->second, before * variables.valueOf(entry)));
    } else if (own != values.end()) {
      all.push_back(assignmentOf(entry, own->second, variables.factorToState(entry)));
    }
  }
  return all;
}

void addEvents(const Content& content, Variables& variables, Problem& problem) {
  for (const Event& event : content.events) {
    const auto optional = [&](const std::optional<Math>& math) { return math ? variables.read(*math, event).id : -1; };
    const Expr trigger{&problem.graph,
                       event.math ? truthOf(problem.graph, optional(event.math)) : problem.graph.constant(0)};
    problem.events.push_back({.sign = 1,
                              .condition = (trigger - 0.5).id,
                              .assignments = assignmentsOf(event, variables),
                              .delay = optional(event.delay),
                              .priority = optional(event.priority),
                              .isTrueAtFirst = event.isTrueAtFirst,
                              .persists = event.persists,
                              .usesTriggerValues = event.usesTriggerValues});
    problem.queuesEvents = true;
  }
}

void addAlgebraicRules(const Content& content, Variables& variables, Problem& problem,
                       std::vector<std::string>& warnings) {
  std::vector<problem::Constraint> constraints;
  for (const Rule& rule : content.rules) {
    if (rule.kind == Rule::Kind::algebraic && rule.math)
      constraints.push_back({variables.read(*rule.math, rule).id, variables.placeOf(rule)});
  }
  if (constraints.empty()) return;
  std::vector<const Entry*> candidates;
  for (const Entry& entry : variables.entries) {
    if (entry.mayBeUnknown) candidates.push_back(&entry);
  }
  // Where there is a choice, what has no value of its own is meant first, and a compartment last.
  std::ranges::stable_sort(candidates, {}, [](const Entry* entry) {
    return std::pair(entry->variable->value || entry->initial != nullptr,
                     entry->variable->kind == Variable::Kind::compartment);
  });
  std::vector<int> states;
  states.reserve(candidates.size());
  for (const Entry* entry : candidates) states.push_back(entry->state);
  const std::vector<int> leftOver = addConstraints(problem, constraints, states);
  for (const Entry* entry : candidates) {
    const bool hasNoValue =
        !entry->variable->value && entry->initial == nullptr && !problem.states[entry->state].isAlgebraic;
    if (hasNoValue || (content.level > 1 && std::ranges::count(leftOver, entry->state) > 0)) {
      warnings.push_back(fmt::format("{} is not constant, but no rule is left to decide it, so it stays as it starts{}",
                                     variables.placeOf(*entry->element), hasNoValue ? ", at 1" : ""));
    }
  }
  for (const int state : variables.statesOfRates) {
    if (problem.states[state].isAlgebraic)
      badInput("{}: rateOf is not supported for {}, which an algebraic rule decides",
               problem.symbolOfState(state).place, quote(problem.states[state].name));
  }
}

// Before the start, a state has its start value, unless that is a formula in time.
class Histories {
 public:
  explicit Histories(Problem& problem) : problem_(problem), graph_(problem.graph) {}

  void add() {
    for (const int state : problem_.formulaStarts()) {
      problem::State& own = problem_.states[state];
      own.start = withPastOfStart(own.start);
    }
    for (problem::State& state : problem_.states) state.history = graph_.constant(0);
    for (const int state : problem_.delayedStates()) problem_.states[state].history = of(state, Op::start, 0);
  }

 private:
  // `plain` is the leaf for a start value.
  Id of(int state, Op plain, std::size_t depth) {
    const Id start = problem_.states[state].start;
    const int dependencies = graph_[start].dependencies;
    if ((dependencies & problem::kOnTime) == 0 || (dependencies & problem::kOnPast) != 0 || depth > kMostLinks)
      return graph_.leaf(plain, state);
    return rewrite(graph_, {start},
                   [&](Id id) { return graph_[id].op == Op::state ? of(graph_[id].index, plain, depth + 1) : id; })[0];
  }

  Id withPastOfStart(Id formula) {
    if ((graph_[formula].dependencies & problem::kOnPast) == 0) return formula;
    return rewrite(graph_, {formula}, [&](Id id) {
      if (graph_[id].op != Op::delayed) return id;
      const problem::Delay delay = graph_.delays[graph_[id].index];
      const Id then = graph_.apply(Op::subtract, graph_.leaf(Op::time), withPastOfStart(delay.lag));
      return rewrite(graph_, {of(delay.state, Op::state, 0)},
                     [&](Id part) { return graph_[part].op == Op::time ? then : part; })[0];
    })[0];
  }

  static constexpr std::size_t kMostLinks = 8;

  Problem& problem_;
  problem::Graph& graph_;
};

void checkStarts(const Problem& problem) {
  std::vector<bool> isReady(problem.states.size(), true);
  const std::vector<int> order = problem.formulaStarts();
  for (const int state : order) isReady[state] = false;
  for (const int state : order) {
    for (const Id id : problem.graph.reachable(std::array{problem.states[state].start})) {
      if (problem.graph[id].op == Op::state && !isReady[problem.graph[id].index])
        badInput("{}: the start of {} is defined in terms of itself; break the cycle",
                 problem.symbolOfState(state).place, quote(problem.states[state].name));
    }
    isReady[state] = true;
  }
}

// The smallest size among the states: of its start or, from 0, of what it gains in a unit of time.
double scaleOf(const Problem& problem) {
  problem::Graph graph = problem.graph;
  const problem::Point point = problem.startingPoint(0, problem::valuesOf(problem.parameters), {});
  double smallest = INFINITY;
  double largest = 0;
  const std::vector<double> rates = problem::Evaluator(problem.graph, problem.rates())(point);
  const std::vector<Id> terms = magnitudes(graph, problem.rates());
  const std::vector<double> sizesOfTerms = problem::Evaluator(graph, terms)(point);
  for (std::size_t i = 0; i < rates.size(); ++i) {
    if (point.states[i] == 0 && std::abs(rates[i]) < 1e-12 * sizesOfTerms[i]) continue;  // what rounding has left of 0
    const double size = std::abs(point.states[i] != 0 || problem.states[i].isAlgebraic ? point.states[i] : rates[i]);
    if (!std::isnormal(size)) continue;
    smallest = std::min(smallest, size);
    largest = std::max(largest, size);
  }
  if (largest == 0) return 1;
  // A start of 1e-300 only stands for 0. And beside huge amounts, a small one must not drown in their rounding.
  return smallest < 1 ? std::max(smallest, 1e-20 * std::min(largest, 1.0)) : std::max(1.0, 1e-6 * smallest);
}

}  // namespace

Problem translate(const Content& content, const std::string& file, std::optional<Unit> reported,
                  std::vector<std::string>& warnings) {
  Problem problem{.name = file,
                  .graph = {},
                  .symbols = {},
                  .states = {},
                  .parameters = {},
                  .auxes = {},
                  .events = {},
                  .defaults = {}};
  problem.isCaseSensitive = true;
  Variables variables(content, reported, problem, warnings);
  variables.define();
  addEvents(content, variables, problem);
  addAlgebraicRules(content, variables, problem, warnings);
  if (problem.states.empty()) {  // a kernel needs one
    std::string name = "elapsed";
    while (std::ranges::count(problem.symbols, name, &problem::Symbol::name) > 0) name += '_';
    problem.states.push_back({name, problem.graph.constant(1), problem.graph.constant(0)});
    problem.symbols.push_back({problem::Symbol::Kind::state, name, file, 0});
  }
  Histories(problem).add();
  checkStarts(problem);
  problem.defaults = {.span = 1, .step = 0.01, .hasSpanAndStep = false};
  problem.defaults.scale = scaleOf(problem);
  return problem;
}

}  // namespace thetasweep::sbml
