#include <fmt/format.h>

#include "host/passes/tangents.hpp"
#include "host/problem/calculus.hpp"
#include "host/program/members.hpp"

namespace thetasweep::program {
namespace {

// A function that fills in a Timing. A break comes where its argument passes a threshold.
std::string timingFunction(const std::string& name, const problem::Problem& problem, const std::vector<Id>& arguments,
                           const std::vector<Id>& distances, Graph& graph, FunctionWriter& writer) {
  if (arguments.empty()) return "";
  const int directions = problem.tangents.count();
  std::vector<Result> results = into("out.distance", distances);
  results = into("out.speed",
                 timeDerivatives(graph, arguments, velocitiesOf(graph, problem.states.size()), problem::Slopes::finite),
                 results);
  std::vector<Id> leads;
  for (int k = 0; k < directions; ++k)
    std::ranges::copy(tangentsOf(graph, problem.tangents, k, arguments, false), std::back_inserter(leads));
  return writer.function(
      {name, fmt::format("Real t, const State& y, const State& dy, Timing<{}, tangents>& out", arguments.size()),
       "t, y, dy, out"},
      into("out.lead", leads, results));
}

}  // namespace

std::vector<Result> startsOfTangents(const problem::Problem& problem, Graph& graph) {
  const problem::Tangents& tangents = problem.tangents;
  std::vector<Result> results;
  for (int k = 0; k < tangents.count(); ++k) {
    const problem::Direction direction = tangents.directions[k];
    const std::size_t first = static_cast<std::size_t>(k + 1) * tangents.states;
    if (direction.kind == problem::Direction::Kind::start && !problem.states[direction.index].isAlgebraic)
      results.push_back({"y[{}] = {};", first + direction.index, graph.constant(1)});
    for (const int i : problem.formulaStarts())
      results.push_back(unlessGiven(first + i, tangentsOf(graph, tangents, k, {problem.states[i].start}, false)[0]));
  }
  return results;
}

std::string tangentMembers(const problem::Lowered& problem, Graph& graph, FunctionWriter& writer) {
  const problem::Tangents& tangents = problem.tangents;
  if (tangents.count() == 0) return "";
  std::vector<int> starts;
  for (const problem::Parameter& parameter : std::span(problem.parameters).subspan(tangents.parameters))
    starts.push_back(static_cast<int>(parameter.value));
  std::vector<Id> arguments;
  std::vector<Id> distances;
  for (const auto* list : {&problem.switches.inTime, &problem.switches.onStates}) {
    for (const problem::Switch& each : *list) {
      arguments.push_back(each.argument);
      distances.push_back(each.distance);
    }
  }
  return "  Vector<tangents> shift;\n" + lookupFunction("int", "startOfTangent", starts) +
         timingFunction("timingOfEvents", problem, problem.conditions, {}, graph, writer) +
         timingFunction("timingOfSwitches", problem, arguments, distances, graph, writer);
}

}  // namespace thetasweep::program
