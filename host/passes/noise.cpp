#include "host/passes/noise.hpp"

#include <algorithm>
#include <map>

#include "host/problem/calculus.hpp"
#include "host/support/fail.hpp"

namespace thetasweep::problem {
namespace {

// drift + the sum of diffusion[k] (source k - its mean). Terms that are not affine in the noise stay in the drift.
struct NoiseTerms {
  Id drift = -1;
  std::map<int, Id> diffusion = {};
};

bool isWhiteNoise(const Graph& graph, const Node& node) {
  return node.op == Op::noise && graph.sources[node.index].law == kernel::kWienerLaw;
}

// The operands in which a node is linear, taken together; none if there are no such.
std::vector<int> linearOperands(const Graph& graph, const Node& node, const std::vector<NoiseTerms>& known) {
  const auto isPlain = [&](int i) { return known[node.arguments.at(i)].diffusion.empty(); };
  switch (node.op) {
    case Op::add:
    case Op::subtract: return {0, 1};
    case Op::negate: return {0};
    case Op::multiply: return isPlain(0) ? std::vector{1} : isPlain(1) ? std::vector{0} : std::vector<int>{};
    case Op::divide: return isPlain(1) ? std::vector{0} : std::vector<int>{};
    case Op::select:
      return (graph[node.arguments[0]].dependencies & kOnNoise) == 0 ? std::vector{1, 2} : std::vector<int>{};
    default: return {};
  }
}

// As Graph::withArguments, but 0 times anything is 0.
Id linearly(Graph& graph, const Node& node, std::array<Id, 3> arguments) {
  const Expr a{&graph, arguments[0]};
  const Expr b{&graph, arguments[1]};
  return node.op == Op::multiply ? (a * b).id
         : node.op == Op::divide ? (a / b).id
         : node.op == Op::negate ? (-a).id
                                 : graph.withArguments(node, arguments);
}

std::vector<NoiseTerms> splitByNoise(Graph& graph, const std::vector<Id>& formulas) {
  const Id zero = graph.constant(0);
  return fold<NoiseTerms>(graph, formulas, [&](Id id, const std::vector<NoiseTerms>& known) -> NoiseTerms {
    const Node node = graph[id];
    if (node.op == Op::noise && graph.sources[node.index].when == Source::When::eachStep)
      return {graph.constant(meanOf(graph.sources[node.index].law)), {{node.index, graph.constant(1)}}};
    const std::vector<int> linear = linearOperands(graph, node, known);
    NoiseTerms result{id};
    for (const int i : linear)
      result.diffusion.insert(known[node.arguments.at(i)].diffusion.begin(),
                              known[node.arguments.at(i)].diffusion.end());
    const auto with = [&](auto partOf) {
      std::array<Id, 3> arguments = node.arguments;
      for (const int i : linear) arguments.at(i) = partOf(known[node.arguments.at(i)]);
      return linearly(graph, node, arguments);
    };
    if (!result.diffusion.empty()) result.drift = with([](const NoiseTerms& operand) { return operand.drift; });
    for (auto& term : result.diffusion) {
      term.second = with([&](const NoiseTerms& operand) {
        return operand.diffusion.contains(term.first) ? operand.diffusion.at(term.first) : zero;
      });
    }
    return result;
  });
}

// As a rate: g' g (dW^2 - h) / (2 h). Any other term would need the areas between two Brownian paths.
void addMilsteinTerms(Problem& problem, const std::vector<NoiseTerms>& rates, std::vector<Expr>& forces) {
  Graph& graph = problem.graph;
  const auto expr = [&](Id id) { return Expr{&graph, id}; };
  std::vector<std::pair<int, int>> places;  // the state and the source
  std::vector<Id> diffusions;
  for (int state = 0; state < std::ssize(rates); ++state) {
    for (const auto& [source, diffusion] : rates[state].diffusion) {
      places.emplace_back(state, source);
      diffusions.push_back(diffusion);
    }
  }
  for (const JacobianEntry& entry : jacobian(graph, diffusions, Slopes::finite)) {
    const auto [state, source] = places[entry.row];
    const auto refuse = [&, state = state](std::string_view reason) {
      badInput("{}: theta-milstein takes scalar or diagonal white noise, but that of {} {}; use --method theta",
               problem.symbolOfState(state).place, problem.states[state].name, reason);
    };
    for (const auto& [other, diffusion] : rates[entry.column].diffusion) {
      if ((graph[diffusions[entry.row]].dependencies & kOnPast) != 0) refuse("is multiplied by a delayed value");
      if (graph.sources[source].law != kernel::kWienerLaw) refuse("is not declared with wiener");
      if (other != source)
        refuse(fmt::format("depends on {}, which another source drives", problem.states[entry.column].name));
      const Expr noise = expr(graph.leaf(Op::noise, source));
      forces[state] = forces[state] +
                      0.5 * expr(entry.value) * expr(diffusion) * (noise * noise * expr(graph.leaf(Op::noiseStep)) - 1);
    }
  }
}

}  // namespace

NoiseForm formOfNoise(const Problem& problem) {
  NoiseForm form;
  if (!problem.isDriven()) return form;
  Graph graph = problem.graph;
  std::vector<Id> formulas = problem.rates();
  for (const Event& event : problem.events) {
    formulas.push_back(event.condition);
    for (const Assignment& assignment : event.assignments) formulas.push_back(assignment.value);
  }
  for (const Id id : graph.reachable(formulas, true)) {
    const Node& node = graph[id];
    const bool isOfSteps = node.op == Op::noise && graph.sources[node.index].when == Source::When::eachStep;
    form.isWhite = form.isWhite || isWhiteNoise(graph, node);
    form.hasPlainDraws = form.hasPlainDraws || node.op == Op::frozen || (isOfSteps && !isWhiteNoise(graph, node));
  }
  std::vector<Id> parts;
  for (const NoiseTerms& rate : splitByNoise(graph, problem.rates())) {
    parts.push_back(rate.drift);
    for (const auto& [source, diffusion] : rate.diffusion) {
      parts.push_back(diffusion);
      form.isMultiplicative = form.isMultiplicative || (graph[diffusion].dependencies & (kOnState | kOnPast)) != 0;
    }
  }
  form.isNonlinear = std::ranges::any_of(graph.reachable(parts), [&](Id id) { return isWhiteNoise(graph, graph[id]); });
  return form;
}

void addItoForces(Problem& problem, bool milstein) {
  Graph& graph = problem.graph;
  const std::vector<NoiseTerms> rates = splitByNoise(graph, problem.rates());
  std::vector<Expr> forces(rates.size(), {&graph, graph.constant(0)});
  for (std::size_t i = 0; i < rates.size(); ++i) {
    for (const auto& [source, diffusion] : rates[i].diffusion) {
      const Expr noise{&graph, graph.leaf(Op::noise, source)};
      forces[i] = forces[i] + Expr{&graph, diffusion} * (noise - meanOf(graph.sources[source].law));
    }
  }
  if (milstein) addMilsteinTerms(problem, rates, forces);
  for (std::size_t i = 0; i < rates.size(); ++i) {
    if (!forces[i].isZero()) problem.states[i].rate = graph.apply(Op::add, rates[i].drift, graph.freeze(forces[i].id));
  }
}

std::optional<Id> withBrownianPaths(Graph& graph, Id formula) {
  bool hasOthers = false;
  const Id result = rewrite(graph, {formula}, [&](Id id) {
    const Node node = graph[id];
    if (isWhiteNoise(graph, node)) return graph.leaf(Op::brownian, node.index);
    hasOthers = hasOthers || node.op == Op::noise || node.op == Op::frozen;
    return id;
  })[0];
  return hasOthers ? std::nullopt : std::optional(result);
}

}  // namespace thetasweep::problem
