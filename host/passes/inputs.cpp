// Parameters that follow a table over time.
#include "host/passes/reading.hpp"

namespace thetasweep::problem {

std::vector<Id> withInputsFollowed(Problem& problem, const std::vector<Id>& formulas) {
  return rewrite(problem.graph, formulas, [&](Id id) {
    const Node& node = problem.graph[id];
    return node.op == Op::parameter && problem.parameters[node.index].follows >= 0
               ? problem.parameters[node.index].follows
               : id;
  });
}

Problem withInput(Problem problem, int parameter, const std::vector<double>& times, const std::vector<double>& values) {
  std::vector<double> slopes(times.size() + 1);  // by the number of points that have passed
  for (std::size_t i = 1; i < times.size(); ++i)
    slopes[i] = times[i] > times[i - 1] ? (values[i] - values[i - 1]) / (times[i] - times[i - 1]) : 0;

  Graph& graph = problem.graph;
  const auto entry = [&](int table, Expr position) { return Expr{&graph, graph.tableEntry(table, position.id)}; };
  const int ofTimes = graph.addTable(times);
  const Expr t{&graph, graph.leaf(Op::time)};
  const Expr passed{&graph, graph.tableRank(ofTimes, t.id)};
  const Expr value = entry(graph.addTable(values), passed - 1);
  const Expr slope = entry(graph.addTable(slopes), passed);
  problem.parameters[parameter].follows = (value + slope * (t - entry(ofTimes, passed - 1))).id;

  std::vector<Id*> places = problem.placesOfFormulas();
  for (Delay& delay : graph.delays) places.push_back(&delay.lag);
  for (Id& term : graph.frozen) places.push_back(&term);
  rewriteInPlace(places, [&](const std::vector<Id>& formulas) { return withInputsFollowed(problem, formulas); });
  return problem;
}

}  // namespace thetasweep::problem
