#include <fmt/ranges.h>

#include "host/passes/tangents.hpp"
#include "host/problem/calculus.hpp"
#include "host/problem/interference.hpp"
#include "host/program/members.hpp"

namespace thetasweep::program {
namespace {

// A function that fills in a Timing. A break comes where its argument passes a threshold.
std::string timingFunction(const std::string& name, const problem::Problem& problem, const std::vector<Id>& arguments,
                           std::vector<Result> results, Graph& graph, FunctionWriter& writer) {
  if (arguments.empty()) return "";
  const int directions = problem.tangents.count();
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

std::string timingOfSwitches(const problem::Lowered& problem, Graph& graph, FunctionWriter& writer) {
  std::vector<problem::Switch> all = problem.switches.inTime;
  all.insert(all.end(), problem.switches.onStates.begin(), problem.switches.onStates.end());
  const problem::Expr rounding = 4 * problem::Expr{&graph, graph.leaf(Op::tolerance, problem::kOfTime)};
  std::vector<Id> arguments;
  std::vector<Id> modes;
  for (const problem::Switch& each : all) {
    arguments.push_back(each.argument);
    modes.push_back(each.value);
  }
  std::vector<Id> distances = magnitudes(graph, arguments);
  for (std::size_t s = 0; s < all.size(); ++s)
    distances[s] = (problem::Expr{&graph, all[s].distance} - rounding * problem::Expr{&graph, distances[s]}).id;
  return timingFunction("timingOfSwitches", problem, arguments,
                        into("out.mode", modes, into("out.distance", distances)), graph, writer);
}

// A lookup passes a break of the past where t - lag does.
std::string timingOfLags(const problem::Lowered& problem, Graph& graph, FunctionWriter& writer) {
  std::vector<Id> lookups = problem.lags;
  for (Id& lookup : lookups) lookup = graph.apply(Op::subtract, graph.leaf(Op::time), lookup);
  return timingFunction("timingOfLags", problem, lookups, {}, graph, writer);
}

std::string interference(const problem::Problem& problem) {
  std::vector<std::string> rows;
  for (const std::set<int>& others : interferingEvents(problem)) {
    std::string& row = rows.emplace_back(problem.events.size(), '0');
    for (const int other : others) row[other] = '1';
  }
  return fmt::format(
      "  static TS_INLINE bool eventsInterfere(int a, int b) {{ return \"{}\"[a * events + b] == '1'; }}\n",
      fmt::join(rows, ""));
}

std::string steepTerms(const problem::SteepTerms& steep, FunctionWriter& writer) {
  if (steep.arguments.empty()) return "";
  const auto function = [&](const std::string& name, const std::vector<Id>& values) {
    return writer.function({name, "Real t, const State& y, Vector<steepTerms>& out", "t, y, out"}, into("out", values));
  };
  return fmt::format("  static constexpr int steepTerms = {};\n", steep.arguments.size()) +
         function("steepArguments", steep.arguments) + function("steepTermsMatter", steep.matter);
}

}  // namespace

std::vector<Result> startsOfTangents(const problem::Problem& problem, Graph& graph) {
  const problem::Tangents& tangents = problem.tangents;
  std::vector<Result> results;
  for (int k = 0; k < tangents.count(); ++k) {
    const std::size_t first = static_cast<std::size_t>(k + 1) * tangents.states;
    for (int i = 0; i < tangents.states; ++i) {
      const double share = shareOf({problem::Direction::Kind::start, i}, tangents, k);
      if (share != 0 && !problem.states[i].isAlgebraic)
        results.push_back({"y[{}] = {};", first + i, graph.constant(share)});
    }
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
  return "  Vector<tangents> shift;\n" + lookupFunction("int", "startOfTangent", starts) +
         timingFunction("timingOfEvents", problem, problem.conditions, {}, graph, writer) +
         timingOfSwitches(problem, graph, writer) + timingOfLags(problem, graph, writer) + interference(problem) +
         steepTerms(problem.steep, writer);
}

}  // namespace thetasweep::program
