#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "host/problem/calculus.hpp"
#include "host/program/members.hpp"
#include "kernels/launch.hpp"

namespace thetasweep::program {
namespace {

kernel::LagKind kindOfLag(const Node& lag) {
  if ((lag.dependencies & problem::kOnPast) != 0) return kernel::kOfPast;
  if ((lag.dependencies & problem::kOnState) != 0) return kernel::kOfStates;
  return lag.varies() ? kernel::kOfTime : kernel::kConstant;
}

// With n lags, a break has (n + depth choose depth) secondary ones. Where that gets too many, the rest are left to the
// error control.
int mostGenerations(std::size_t lags) {
  constexpr double kMostOfOneBreak = 4096;
  int depth = 0;
  for (double count = 1; count <= kMostOfOneBreak && depth <= 8; count *= 1 + static_cast<double>(lags) / depth)
    ++depth;
  return std::max(depth - 1, 2);
}

// A function of k and t and, if it `readsStates`, of y.
std::string choiceAmong(FunctionWriter& writer, const std::string& name, bool readsStates, std::vector<Id> values) {
  const std::string parameters = readsStates ? "int k, Real t, const State& y" : "int k, Real t";
  if (std::ranges::count(values, values[0]) == std::ssize(values)) values.resize(1);
  if (values.size() > kMostStraightCases) {
    std::vector<std::vector<Block>> all;
    all.reserve(values.size());
    for (const Id value : values) all.push_back({{{"out = {1};", 0, value}}});
    return writer.choice({name + "Of", parameters + ", Real& out", ""}, all) +
           fmt::format("  TS_INLINE Real {0}({1}) const {{ Real out; {0}Of(k, t, {2}out); return out; }}\n", name,
                       parameters, readsStates ? "y, " : "");
  }
  std::string cases;
  for (std::size_t k = 0; k < values.size(); ++k) {
    cases += fmt::format("    {}:\n{}", k + 1 < values.size() ? fmt::format("case {}", k) : "default",
                         writer.block({{"return {1};", k, values[k]}}));
  }
  return fmt::format("  TS_INLINE Real {}({}) const {{\n    switch (k) {{\n{}    }}\n  }}\n", name, parameters, cases);
}

}  // namespace

std::string delayMembers(const problem::Lowered& problem, bool adaptive, Graph& graph, FunctionWriter& writer) {
  const auto historyType = [](std::string_view kind) {
    return fmt::format("  template <class Self, int Terms>\n  using History = {}History<Self, Terms>;\n", kind);
  };
  if (problem.lags.empty()) return historyType("No");
  const std::vector<int> remembered = problem.delayedStates();
  std::vector<int> indices;
  std::vector<int> kinds;
  for (const problem::Delay& delay : graph.delays) {
    indices.push_back(
        static_cast<int>(std::lower_bound(remembered.begin(), remembered.end(), delay.state) - remembered.begin()));
    kinds.push_back(kindOfLag(graph[delay.lag]));
  }
  std::string text = historyType(adaptive ? "Adaptive" : "Mesh");
  text += fmt::format("  static constexpr int mostLagKind = {}, mostGenerations = {};\n",
                      *std::max_element(kinds.begin(), kinds.end()),
                      mostGenerations(std::set(problem.lags.begin(), problem.lags.end()).size()));
  text += lookupFunction("int", "remembered", remembered) + lookupFunction("int", "rememberedIndex", indices);
  text += lookupFunction("int", "lagKind", kinds) + choiceAmong(writer, "lag", true, problem.lags);
  if (!adaptive) {
    text += choiceAmong(writer, "history", false, problem.histories);
    return text + choiceAmong(writer, "historySlope", false, problem.historySlopes);
  }
  text += choiceAmong(writer, "lagSize", true, magnitudes(graph, problem.lags));
  if (!problem.historyBends.empty()) text += choiceAmong(writer, "lateHistoryBend", true, problem.historyBends);
  text += choiceAmong(writer, "lateHistory", true, problem.histories);
  return text + choiceAmong(writer, "lateHistorySlope", true, problem.historySlopes);
}

}  // namespace thetasweep::program
