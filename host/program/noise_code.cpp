#include <fmt/format.h>

#include <algorithm>

#include "host/program/members.hpp"
#include "kernels/launch.hpp"

namespace thetasweep::program {
namespace {

using problem::Source;

std::vector<Id> allFormulas(const problem::Lowered& problem) {
  std::vector<Id> formulas = problem.stepRates;
  for (const auto* list : {&problem.conditions, &problem.outputs, &problem.graph.frozen})
    formulas.insert(formulas.end(), list->begin(), list->end());
  for (const problem::Watched& each : problem.watched)
    formulas.insert(formulas.end(), each.formulas.begin(), each.formulas.end());
  for (const problem::State& state : problem.states) formulas.push_back(state.start);
  for (const problem::Event& event : problem.events) {
    for (const problem::Assignment& assignment : event.assignments) formulas.push_back(assignment.value);
  }
  for (const problem::Delay& delay : problem.graph.delays) formulas.push_back(delay.lag);
  return formulas;
}

int occasionOf(const Source& source) {
  return source.when == Source::When::eachStep  ? kernel::kEachStep
         : source.when == Source::When::atStart ? kernel::kAtStart
                                                : source.event;
}

}  // namespace

std::string noiseMembers(const problem::Lowered& problem, const Graph& graph, FunctionWriter& writer) {
  std::string text =
      fmt::format("  static constexpr bool isNoisy = {}, isDriven = {};\n  static constexpr int frozenTerms = {};\n",
                  problem.hasNoise(), problem.isDriven(), graph.frozen.size());
  if (!problem.hasNoise()) return text;
  std::vector<int> laws;
  for (const Source& source : graph.sources) laws.push_back(source.law);
  std::vector<int> occasions(laws.size(), kernel::kNeverDrawn);
  bool integrates = false;
  for (const Id id : graph.reachable(allFormulas(problem))) {
    const Node& node = graph[id];
    if (node.op == Op::noise || node.op == Op::brownian) occasions[node.index] = occasionOf(graph.sources[node.index]);
    integrates = integrates || node.op == Op::brownian;
  }
  text += fmt::format(
      "  struct Sources {{\n  static constexpr int count = {}, ofSteps = {};\n  static constexpr bool integrates = "
      "{};\n{}{}  }};\n  Noise<Sources, {}> noise;\n",
      laws.size(), std::ranges::count(occasions, kernel::kEachStep), integrates, lookupFunction("Law", "law", laws),
      lookupFunction("int", "occasion", occasions), problem.events.size());
  if (graph.frozen.empty()) return text;
  std::vector<Result> results;
  for (const Id formula : graph.frozen)
    results.push_back({"assignWhere(lanes, frozen[{}], {});", results.size(), formula});
  return text + "  Vector<frozenTerms> frozen;\n" +
         writer.function({"freeze", "Real t, const State& y, Mask lanes", "t, y, lanes", false, true}, results);
}

std::string drawsOfEvent(const Graph& graph, std::size_t event) {
  const bool draws = std::ranges::count(graph.sources, static_cast<int>(event), &Source::event) > 0;
  return draws ? fmt::format("    noise.fire({0}, fires[{0}]);\n", event) : "";
}

}  // namespace thetasweep::program
