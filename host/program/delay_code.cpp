#include "host/program/delay_code.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "host/problem/calculus.hpp"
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

std::string choiceAmong(FunctionWriter& writer, std::string_view head, const std::vector<Id>& values) {
  std::string cases;
  for (std::size_t k = 0; k < values.size(); ++k) {
    cases += fmt::format("    {}:\n{}", k + 1 < values.size() ? fmt::format("case {}", k) : "default",
                         writer.block({{"return {1};", k, values[k]}}));
  }
  return fmt::format("  TS_INLINE Real {} const {{\n    switch (k) {{\n{}    }}\n  }}\n", head, cases);
}

}  // namespace

DelayCode::DelayCode(const problem::Problem& problem, Graph& graph, bool adaptive)
    : problem_(problem), graph_(graph), adaptive_(adaptive) {
  if (!problem.hasDelays()) return;
  for (const problem::Delay& delay : graph.delays) {
    lags_.push_back(delay.lag);
    if (adaptive) histories_.push_back(problem.states[delay.state].history);
  }
  for (const int state : adaptive ? std::vector<int>{} : problem.delayedStates())
    histories_.push_back(problem.states[state].history);
  slopes_ = timeDerivatives(graph, histories_, {}, problem::Slopes::finite);
  // So a jump in the history is a switch like any other.
  const Id t = graph.leaf(Op::time);
  for (std::size_t k = 0; adaptive && k < lags_.size(); ++k) {
    const Id earlier = graph.apply(Op::subtract, t, lags_[k]);
    problem::rewriteInPlace({&histories_[k], &slopes_[k]}, [&](const std::vector<Id>& formulas) {
      return rewrite(graph, formulas, [&](Id id) { return id == t ? earlier : id; });
    });
  }
}

std::vector<Id*> DelayCode::placesOfFormulas() {
  std::vector<Id*> places;
  for (std::vector<Id>* list : {&lags_, &histories_, &slopes_}) {
    for (Id& formula : *list) places.push_back(&formula);
  }
  return places;
}

std::vector<Id> DelayCode::wherePulsesMatter(std::span<const Id> formulas) const {
  std::vector<Id> found;
  for (std::size_t k = 0; k < lags_.size(); ++k) {
    const Id early = graph_.leaf(Op::delayEarly, static_cast<int>(k));
    found.push_back(formulas[k]);
    found.push_back(graph_.apply(Op::select, early, formulas[lags_.size() + k], graph_.constant(0)));
  }
  return found;
}

std::string DelayCode::members(FunctionWriter& writer) const {
  const auto historyType = [](std::string_view kind) {
    return fmt::format("  template <class Self, int Terms>\n  using History = {}History<Self, Terms>;\n", kind);
  };
  if (lags_.empty()) return historyType("No");
  const std::vector<int> remembered = problem_.delayedStates();
  std::vector<int> indices;
  std::vector<int> kinds;
  for (const problem::Delay& delay : graph_.delays) {
    indices.push_back(
        static_cast<int>(std::lower_bound(remembered.begin(), remembered.end(), delay.state) - remembered.begin()));
    kinds.push_back(kindOfLag(graph_[delay.lag]));
  }
  std::string text = historyType(adaptive_ ? "Adaptive" : "Mesh");
  text += fmt::format("  static constexpr int mostLagKind = {}, mostGenerations = {};\n",
                      *std::max_element(kinds.begin(), kinds.end()),
                      mostGenerations(std::set(lags_.begin(), lags_.end()).size()));
  text += lookupFunction("int", "remembered", remembered) + lookupFunction("int", "rememberedIndex", indices);
  text += lookupFunction("int", "lagKind", kinds) + choiceAmong(writer, "lag(int k, Real t, const State& y)", lags_);
  if (!adaptive_) {
    text += choiceAmong(writer, "history(int k, Real t)", histories_);
    return text + choiceAmong(writer, "historySlope(int k, Real t)", slopes_);
  }
  text += choiceAmong(writer, "lagSize(int k, Real t, const State& y)", magnitudes(graph_, lags_));
  text += choiceAmong(writer, "lateHistory(int k, Real t, const State& y)", histories_);
  return text + choiceAmong(writer, "lateHistorySlope(int k, Real t, const State& y)", slopes_);
}

}  // namespace thetasweep::program
