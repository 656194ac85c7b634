#include "host/program/gradient_code.hpp"

#include <fmt/format.h>

#include <map>

#include "host/passes/reverse.hpp"
#include "host/program/members.hpp"
#include "kernels/launch.hpp"

namespace thetasweep::program {
namespace {

using problem::Direction;

// Where the reverse pass adds up cotangents, apart from those of the states. The gradient's entries come first. A
// parameter that events change has two places: one as formulas read it, and one as it is *held* for the next ones.
struct Sums {
  Sums(const problem::Lowered& problem, int values) : ofParameter(problem.tangents.parameters, -1) {
    for (const Direction direction : problem.tangents.reversed) {
      if (direction.kind == Direction::Kind::parameter) ofParameter[direction.index] = count;
      ++count;
    }
    for (const int parameter : problem.tangents.changed)
      held.push_back(ofParameter[parameter] < 0 ? count++ : ofParameter[parameter]);
    changedAt = count;
    for (const int parameter : problem.tangents.changed) ofParameter[parameter] = count++;
    frozenAt = count;
    valuesAt = frozenAt + static_cast<int>(problem.graph.frozen.size());
    timeAt = valuesAt + values;
    count = timeAt + 2;  // the last is that of a factor of all rates
  }

  std::vector<int> ofParameter, held;
  int count = 0, changedAt = 0, frozenAt = 0, valuesAt = 0, timeAt = 0;
};

int valuesOfQueue(const problem::Problem& problem) {
  std::size_t most = 0;
  for (const problem::Event& event : problem.events)
    most = std::max(most, event.shifts.size() + event.assignments.size());
  return problem.queuesEvents ? static_cast<int>(most) : 0;
}

class GradientWriter {
 public:
  GradientWriter(const problem::Lowered& problem, const Needs& needs, Graph& graph, FunctionWriter& writer)
      : problem_(problem), needs_(needs), graph_(graph), writer_(writer) {}

  GradientSource generate(const std::vector<Id>& measured, const std::vector<problem::JacobianEntry>& jacobian) {
    const std::vector<Id> rates(problem_.stepRates.begin(), problem_.stepRates.begin() + states_);
    const bool mendsInJumps = problem_.hasConstraints() && !problem_.events.empty();
    std::string text =
        function("pullRates", rates, movesMesh_ || mendsInJumps, movesMesh_ ? rates : std::vector<Id>{}) +
        function("pullLoss", measured, !problem_.events.empty());
    const std::vector<Id> slopes = needs_.jacobian ? slopesOf(rates, jacobian) : std::vector<Id>{};
    if (needs_.slopesOfSteps) text += function("pullJacobian", slopes, movesMesh_, scaled(slopes, jacobian.size()));
    if (!graph_.frozen.empty()) text += function("pullFrozen", frozenTerms(), false);
    const std::vector<std::vector<Block>> all = cases();
    const bool hasCases = std::ranges::any_of(all, [](const auto& blocks) { return !blocks.empty(); });
    if (hasCases) text += writer_.choice({"pullCase", "int k, " + parametersFor("Vector<Gradient::weights>"), ""}, all);

    const auto context = std::ssize(changed_) + std::ssize(problem_.switches.inTime) +
                         std::ssize(problem_.switches.onStates) + 1 + std::ssize(graph_.sources) +
                         std::ssize(graph_.frozen);
    const auto afterContext =
        2 * states_ + std::max<kernel::Index>({1 + needs_.keptStages * states_ + 1, std::ssize(measured), values_});
    const kernel::Index realsOfNote = kernel::kRealsBeforeContext + context + afterContext;
    const kernel::Index queued = values_ * (problem_.queuesEvents ? placesOfQueue(problem_) : 0);
    return {fmt::format("  static constexpr bool isTaped = true;\n  struct Gradient {{\n{}"
                        "  static constexpr int measured = {}, ofJacobian = {}, queued = {}, realsAfterContext = {}, "
                        "realsOfNote = {};\n"
                        "  static constexpr bool hasCases = {};\n  }};\n"
                        "  using Notes = Tape<Gradient::realsOfNote>;\n  mutable Notes tape;\n{}",
                        layout(static_cast<int>(all.size())), measured.size(), slopes.size(), queued, afterContext,
                        realsOfNote, hasCases, text),
            realsOfNote, queued};
  }

 private:
  std::string layout(int cases) const {
    std::vector<int> states;
    for (const Direction direction : problem_.tangents.reversed) {
      const bool isStart = direction.kind == Direction::Kind::start && !problem_.states[direction.index].isAlgebraic;
      states.push_back(isStart ? direction.index : -1);
    }
    return fmt::format(
        "  static constexpr int count = {}, column = {}, changed = {}, values = {}, weights = {};\n"
        "  static constexpr int sums = {}, changedAt = {}, frozenAt = {}, valuesAt = {}, timeAt = {};\n"
        "  static constexpr int firstJump = {}, startCase = {};\n  static constexpr bool settles = {};\n{}{}{}",
        states.size(), needs_.gradientColumn, changed_.size(), values_, states_ + std::ssize(changed_) + values_,
        sums_.count, sums_.changedAt, sums_.frozenAt, sums_.valuesAt, sums_.timeAt, arguments().size(), cases - 1,
        needs_.settles, lookupFunction("int", "stateOf", states), lookupFunction("int", "changedParameter", changed_),
        lookupFunction("int", "heldAt", sums_.held));
  }

  static std::string parametersFor(std::string_view weights) {
    return fmt::format(
        "Real t, const Vector<ownStates>& __restrict__ y, {}& __restrict__ weights, Vector<ownStates>& __restrict__ "
        "out, "
        "Vector<Gradient::sums>& __restrict__ sums, Mask lanes",
        weights);
  }

  Id weight(std::size_t number) { return graph_.leaf(Op::weight, static_cast<int>(number)); }
  Id zero() { return graph_.constant(0); }

  // -1 for a leaf whose cotangent is not wanted there.
  int sumOf(const Node& leaf, bool withTime) const {
    switch (leaf.op) {
      case Op::parameter: return leaf.index < std::ssize(sums_.ofParameter) ? sums_.ofParameter[leaf.index] : -1;
      case Op::frozen: return sums_.frozenAt + leaf.index;
      case Op::time: return withTime ? sums_.timeAt : -1;
      case Op::weight: return values_ > 0 && leaf.index >= states_ ? sums_.valuesAt + leaf.index - states_ : -1;
      default: return -1;
    }
  }

  // The statements that add the cotangents. If the function `fills` those of the states, it sets them all.
  Block pull(const std::vector<Id>& formulas, const std::vector<Id>& weights, bool withTime, bool fills = false) {
    const auto isWanted = [&](const Node& leaf) { return leaf.op == Op::state || sumOf(leaf, withTime) >= 0; };
    std::vector<Id> ofStates(fills ? states_ : 0, zero());
    Block results;
    for (const auto& [leaf, value] : pulledBack(graph_, formulas, weights, isWanted)) {
      if (leaf.op != Op::state) {
        results.push_back({"addWhere(lanes, sums[{}], {});", static_cast<std::size_t>(sumOf(leaf, withTime)), value});
      } else if (fills) {
        ofStates.at(leaf.index) = value;
      } else {
        results.push_back({"addWhere(lanes, out[{}], {});", static_cast<std::size_t>(leaf.index), value});
      }
    }
    return into("out", ofStates, std::move(results));
  }

  // `byFactor` has the formulas' derivatives by a factor of all rates, if that is wanted.
  std::string function(const std::string& name, const std::vector<Id>& formulas, bool withTime,
                       const std::vector<Id>& byFactor = {}) {
    std::vector<Id> weights;
    while (weights.size() < formulas.size()) weights.push_back(weight(weights.size()));
    Block results = pull(formulas, weights, withTime, true);
    problem::Expr ofFactor{&graph_, zero()};
    for (std::size_t i = 0; i < byFactor.size(); ++i)
      ofFactor = ofFactor + problem::Expr{&graph_, weights[i]} * problem::Expr{&graph_, byFactor[i]};
    if (!ofFactor.isZero())
      results.push_back({"addWhere(lanes, sums[{}], {});", sums_.timeAt + std::size_t{1}, ofFactor.id});
    return writer_.function(
        {name, parametersFor(fmt::format("const Vector<{}>", formulas.size())), "t, y, weights, out, sums, lanes"},
        results);
  }

  // The entries of J, and then df/dt where a step reads that.
  std::vector<Id> slopesOf(const std::vector<Id>& rates, const std::vector<problem::JacobianEntry>& jacobian) {
    std::vector<Id> slopes;
    slopes.reserve(jacobian.size());
    for (const problem::JacobianEntry& entry : jacobian) slopes.push_back(entry.value);
    if (needs_.timeDerivative)
      std::ranges::copy(timeDerivatives(graph_, rates, {}, problem::Slopes::finite), std::back_inserter(slopes));
    return slopes;
  }

  // A longer step is the same as faster rates and a faster clock, so df/dt has the factor twice.
  std::vector<Id> scaled(std::vector<Id> slopes, std::size_t entries) {
    for (std::size_t i = entries; i < slopes.size(); ++i) slopes[i] = (2 * problem::Expr{&graph_, slopes[i]}).id;
    return movesMesh_ ? slopes : std::vector<Id>{};
  }

  // Those of the probe are 0.
  std::vector<Id> frozenTerms() {
    std::vector<Id> terms = graph_.frozen;
    for (Id& term : terms) term = readsTangents(term) ? zero() : term;
    return terms;
  }

  bool readsTangents(Id formula) const {
    return std::ranges::any_of(graph_.reachable(std::array{formula}),
                               [&](Id id) { return graph_[id].op == Op::state && graph_[id].index >= states_; });
  }

  // Whose zeros time the events, and then the switches.
  std::vector<Id> arguments() const {
    std::vector<Id> all = problem_.conditions;
    for (const auto* list : {&problem_.switches.inTime, &problem_.switches.onStates}) {
      for (const problem::Switch& each : *list) all.push_back(each.argument);
    }
    return all;
  }

  // Each argument, each event's jump, each event's joining the queue, and the start.
  std::vector<std::vector<Block>> cases() {
    std::vector<std::vector<Block>> all;
    for (const Id argument : arguments())
      all.push_back(readsTangents(argument) ? std::vector<Block>{}
                                            : std::vector<Block>{pull({argument}, {weight(0)}, false)});
    for (const problem::Event& event : problem_.events) all.push_back(jump(event));
    for (const problem::Event& event : problem_.events) {
      if (problem_.queuesEvents) all.push_back({joining(event)});
    }
    all.push_back(start());
    for (std::vector<Block>& blocks : all) std::erase_if(blocks, [](const Block& block) { return block.empty(); });
    return all;
  }

  bool isOwn(const problem::Assignment& assignment) const {
    return assignment.index < (assignment.toState ? states_ : problem_.tangents.parameters);
  }

  // The weights are the cotangents of the states, and then those of the held parameters or else the queue's values.
  std::vector<Block> jump(const problem::Event& event) {
    std::map<int, Id> assigned;  // by the number of their weight, in terms of the states before
    const auto latest = [&](Id id) {
      const auto found = graph_[id].op == Op::state ? assigned.find(graph_[id].index) : assigned.end();
      return found == assigned.end() ? id : found->second;
    };
    for (std::size_t i = 0; i < event.assignments.size(); ++i) {
      const problem::Assignment& assignment = event.assignments[i];
      if (!isOwn(assignment)) continue;
      Id value = !problem_.queuesEvents    ? rewrite(graph_, {assignment.value}, latest)[0]
                 : event.usesTriggerValues ? weight(states_ + event.shifts.size() + i)
                                           : assignment.value;
      if (assignment.factor >= 0) value = graph_.apply(Op::multiply, value, assignment.factor);
      const auto held = std::ranges::find(changed_, assignment.index) - changed_.begin();
      assigned[assignment.toState ? assignment.index : states_ + static_cast<int>(held)] = value;
    }
    Block cleared;
    std::vector<Id> values;
    std::vector<Id> weights;
    for (const auto& [target, value] : assigned) {
      const bool isState = target < states_;
      cleared.push_back({isState ? "assignWhere(lanes, out[{}], {});" : "assignWhere(lanes, sums[{}], {});",
                         static_cast<std::size_t>(isState ? target : sums_.held[target - states_]), zero()});
      values.push_back(value);
      weights.push_back(weight(target));
    }
    return {cleared, pull(values, weights, true)};
  }

  // The weights are the cotangents of its values, of which the first is the time that it is due.
  Block joining(const problem::Event& event) {
    std::vector<Id> values{graph_.apply(Op::add, graph_.leaf(Op::time), event.delay < 0 ? zero() : event.delay)};
    std::vector<Id> weights{weight(0)};
    for (std::size_t i = 0; i < event.assignments.size(); ++i) {
      if (!isOwn(event.assignments[i])) continue;
      values.push_back(event.assignments[i].value);
      weights.push_back(weight(event.shifts.size() + i));
    }
    return pull(values, weights, true);
  }

  // A weight is 1 where the formula gave the start.
  std::vector<Block> start() {
    std::vector<Block> blocks;
    const std::vector<int> states = problem_.formulaStarts();
    for (auto state = states.rbegin(); state != states.rend(); ++state) {
      blocks.push_back({{"weights[{0}] = weights[{0}] * out[{0}];", static_cast<std::size_t>(*state), zero()}});
      blocks.push_back(pull({problem_.states[*state].start}, {weight(*state)}, false));
    }
    return blocks;
  }

  const problem::Lowered& problem_;
  const Needs& needs_;
  Graph& graph_;
  FunctionWriter& writer_;
  const int states_ = problem_.ownStates();
  const std::vector<int>& changed_ = problem_.tangents.changed;
  const int values_ = valuesOfQueue(problem_);
  const Sums sums_{problem_, values_};
  const bool movesMesh_ = !needs_.adaptive && !problem_.events.empty() && !problem_.isMap;
};

}  // namespace

GradientSource generateGradient(const problem::Lowered& problem, const Needs& needs, const std::vector<Id>& measured,
                                const std::vector<problem::JacobianEntry>& jacobian, Graph& graph,
                                FunctionWriter& writer) {
  return GradientWriter(problem, needs, graph, writer).generate(measured, jacobian);
}

}  // namespace thetasweep::program
