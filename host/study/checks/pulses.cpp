#include "host/study/checks/pulses.hpp"

#include <fmt/format.h>

#include "host/passes/switches.hpp"
#include "host/problem/probe.hpp"
#include "host/support/text.hpp"

namespace thetasweep::study {
namespace {

using problem::Evaluator, problem::Id, problem::Op;

// In nodes of formulas evaluated, for all the samples: a few hundredths of a second.
constexpr Index kWork = 4'000'000;

struct Pulse {
  double time;
  std::optional<double> width;  // not known of a smooth one
};

// The rates of one trajectory, with its parameters as numbers, its clocks as formulas of time, and its switches locked.
struct TimedRates {
  TimedRates(const engine::Plan& plan, const problem::Point& start) : graph(plan.problem.graph) {
    const std::vector<Id> clocks = clockRates(plan.problem);
    const std::vector<double> speeds = plan.setup->rates(start);
    rates = rewrite(graph, plan.problem.rates(), [&](Id id) {
      const problem::Node node = graph[id];
      if (node.op == Op::parameter) return graph.constant(start.parameters[node.index]);
      if (node.op != Op::state || clocks[node.index] < 0) return id;
      return (speeds[node.index] * (problem::Expr{&graph, graph.leaf(Op::time)} - start.t) + start.states[node.index])
          .id;
    });
    for (const problem::Switch& found : lockSwitches(graph, rates).inTime) switches.push_back(found.value);
    rates = rewrite(graph, rates, [&](Id id) { return graph[id].op == Op::stateSwitch ? graph.constant(1) : id; });
    switchBounds = lowsAndHighs(boundsOf(graph, switches, [&](Id leaf) -> problem::Interval {
      return {leaf, graph[leaf].op == Op::time ? graph.leaf(Op::timeEnd) : leaf};
    }));
    pulseBounds = lowsAndHighs(boundsOfPulses(graph, rates, std::vector<Id>(rates.size(), -1)));
  }

  static std::vector<Id> lowsAndHighs(const std::vector<problem::Interval>& intervals) {
    std::vector<Id> ends;
    for (const problem::Interval& interval : intervals) ends.insert(ends.end(), {interval.low, interval.high});
    return ends;
  }

  problem::Graph graph;
  std::vector<Id> rates, switches, switchBounds, pulseBounds;
};

class PulseSearch {
 public:
  PulseSearch(const engine::Plan& plan, Index trajectory, Index work)
      : grid_(plan.grid),
        step_(stepOf(plan, trajectory)),
        formulas_(plan, plan.space.startOf(plan.problem, plan.settings.t0, trajectory)),
        rates_(formulas_.graph, formulas_.rates),
        switches_(formulas_.graph, formulas_.switches),
        switchBounds_(formulas_.graph, formulas_.switchBounds),
        pulseBounds_(formulas_.graph, formulas_.pulseBounds),
        point_(genericPoint(plan.problem, 0)),
        lastJumps_(formulas_.rates.size()),
        work_(work) {
    point_.timeSwitches.resize(formulas_.switches.size());
    std::sort(grid_.begin(), grid_.end());
  }

  // A pulse is two jumps of one rate in opposite directions, or a smooth peak.
  std::optional<Pulse> find(double from, double to) {
    settle(from);
    for (double t = from; work_ > 0;) {
      const std::optional<double> next = firstSwitch(t, to);
      const std::vector<double> whole = evaluate(pulseBounds_, t, next.value_or(to));
      for (std::size_t k = 0; k < whole.size(); k += 2) {
        const double range = std::min(whole[k + 1] - whole[k], 1.0);
        if (const auto peak = narrowPulse(k, range / 2, t, next.value_or(to))) return Pulse{*peak, {}};
      }
      if (!next || *next >= to) break;
      if (const auto pulse = crossSwitch(t = *next)) return pulse;
    }
    return {};
  }

 private:
  struct Jump {
    double time = 0, size = 0;
  };

  std::vector<double> evaluate(const Evaluator& formulas, double from, double to) {
    work_ -= formulas.size() + 10;
    point_.t = from;
    point_.tEnd = to;
    return formulas(point_);
  }

  double stepAt(double t) const {
    if (grid_.size() < 2) return step_;
    const auto after = std::upper_bound(grid_.begin() + 1, grid_.end() - 1, t);
    return *after - *(after - 1);
  }

  // Each round settles one more level of switches within switches.
  void settle(double t) {
    for (std::size_t round = 0; round < formulas_.switches.size(); ++round) {
      if (std::exchange(point_.timeSwitches, evaluate(switches_, t, t)) == point_.timeSwitches) break;
    }
  }

  std::optional<double> firstSwitch(double from, double to) {
    const std::vector<double> bounds = evaluate(switchBounds_, from, to);
    bool steady = true;
    for (std::size_t i = 0; i < bounds.size(); ++i)
      steady = steady && !std::islessgreater(bounds[i], point_.timeSwitches[i / 2]);
    if (steady || work_ <= 0) return {};
    if (to - from <= 0x1p-50 * std::max({std::abs(from), std::abs(to), step_}))
      return evaluate(switches_, to, to) == point_.timeSwitches ? std::nullopt : std::optional(to);
    const auto early = firstSwitch(from, (from + to) / 2);
    return early ? early : firstSwitch((from + to) / 2, to);
  }

  std::optional<Pulse> crossSwitch(double t) {
    const std::vector<double> before = evaluate(rates_, t, t);
    settle(t);
    const std::vector<double> after = evaluate(rates_, t, t);
    for (std::size_t i = 0; i < after.size(); ++i) {
      const double size = after[i] - before[i];
      if (!(std::abs(size) >
            1e-9 * std::abs(before[i]) + 1e-12 * std::abs(t * (after[i] - evaluate(rates_, t + step_, t)[i]) / step_)))
        continue;
      const Jump last = std::exchange(lastJumps_[i], {t, size});
      const double width = t - last.time;
      // Edges that are meant to coincide may differ by their rounding.
      if (last.size * size < 0 && width < 1.999999 * stepAt(t) && width > 0x1p-46 * std::abs(t))
        return Pulse{last.time, width};
    }
    return {};
  }

  // A term's peak may cancel, as that of a gate rate's denominator does.
  bool bendsARate(double t, double step) {
    std::array<std::vector<double>, 7> rates;
    for (int k = 0; k < 7; ++k) rates.at(k) = evaluate(rates_, t + (k - 3) * step, t);
    for (std::size_t i = 0; i < rates[0].size(); ++i) {
      const auto bend = [&](int k) { return std::abs(rates.at(k - 1)[i] - 2 * rates.at(k)[i] + rates.at(k + 1)[i]); };
      if (bend(3) > 2 * std::max(bend(1), bend(5)) + 1e-9 * std::abs(rates[3][i])) return true;
    }
    return false;
  }

  // Where a term moves by `height` and back within two steps. Its bounds are at k and k + 1.
  std::optional<double> narrowPulse(std::size_t k, double height, double from, double to) {
    const std::vector<double> bounds = evaluate(pulseBounds_, from, to);
    if (!(bounds[k + 1] - bounds[k] > height) || work_ <= 0) return {};
    const double step = stepAt((from + to) / 2);
    if (to - from > 2 * step) {
      const auto early = narrowPulse(k, height, from, (from + to) / 2);
      return early ? early : narrowPulse(k, height, (from + to) / 2, to);
    }
    for (const double sign : {1, -1}) {
      const auto highest = [&](double a, double b) {
        return sign * evaluate(pulseBounds_, a, b)[sign > 0 ? k + 1 : k];
      };
      double a = from;
      double b = to;
      for (int halving = 0; halving < 24; ++halving) {
        const double middle = (a + b) / 2;
        (highest(a, middle) >= highest(middle, b) ? b : a) = middle;
      }
      const double foot = highest(a, a) - height;
      if (highest(a - step, a - step) < foot && highest(a + step, a + step) < foot && bendsARate(a, step)) return a;
    }
    return {};
  }

  std::vector<double> grid_;
  double step_;
  TimedRates formulas_;
  Evaluator rates_, switches_, switchBounds_, pulseBounds_;
  problem::Point point_;
  std::vector<Jump> lastJumps_;
  Index work_;
};

bool mayHavePulses(const problem::Problem& model) {
  return std::any_of(model.states.begin(), model.states.end(), [&](const problem::State& state) {
    const problem::Node& rate = model.graph[state.rate];
    return (rate.dependencies & problem::kOnTime) != 0 || (!rate.varies() && !model.graph.is(state.rate, 0));
  });
}

}  // namespace

std::string findShortPulse(const engine::Plan& plan, const std::vector<SampleRun>& samples) {
  if (plan.adaptive || !mayHavePulses(plan.problem)) return "";
  for (const SampleRun& sample : samples) {
    const double t0 = plan.settings.t0;
    const double end = plan.space.valueOf(kernel::kTEnd, sample.trajectory);
    const auto pulse =
        PulseSearch(plan, sample.trajectory, kWork / std::ssize(samples)).find(std::min(t0, end), std::max(t0, end));
    if (!pulse) continue;
    return fmt::format(
        "a pulse at t = {:.6g} is {}under two steps wide{}, so fixed steps can miss it or mistake its area; use {}{}",
        pulse->time, pulse->width ? fmt::format("{:.3g} long, which is ", *pulse->width) : "",
        placeOf(plan.space, sample.trajectory),
        pulse->width ? fmt::format("--dt {:.2g}", *pulse->width / 10) : "a smaller --dt",
        plan.problem.isDriven() ? "" : ", or adaptive steps (--rtol), which find it");
  }
  return "";
}

}  // namespace thetasweep::study
