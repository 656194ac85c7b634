#include "host/passes/inputs.hpp"

#include <map>

#include "host/passes/reading.hpp"
#include "host/support/text.hpp"

namespace thetasweep::problem {
namespace {

constexpr double kNever = 1e30;  // a time that a float can hold too

Expr entryOf(Graph& graph, const std::vector<double>& values, Expr position) {
  return {&graph, graph.tableEntry(graph.addTable(values), position.id)};
}

// A row for each time at which a subject gets a dose or an infusion ends, and then one that never comes.
struct Schedule {
  struct OfState {
    std::vector<double> boluses, rates;  // at each row, and until it
  };

  void add(const std::vector<Dose>& doses) {
    struct Change {
      int state;
      double bolus, rate;
      int infusions;
    };
    std::map<double, std::vector<Change>> changes{{kNever, {}}};
    for (const auto& [time, state, amount, duration] : doses) {
      const double end = roundedTo(time + duration, 15);
      const bool isInfusion = duration > 0 && end > time;
      const double rate = isInfusion ? amount / (end - time) : 0;
      changes[time].push_back({state, isInfusion ? 0 : amount, rate, isInfusion ? 1 : 0});
      if (isInfusion) changes[end].push_back({state, 0, -rate, -1});
    }
    const std::size_t rows = times.size() + changes.size();
    firsts.push_back(static_cast<double>(times.size()));
    std::map<int, std::pair<double, int>> running;  // the rate, and the infusions that it is the sum of
    for (const auto& [time, here] : changes) {
      for (const auto& [state, flow] : running) states[state].rates[times.size()] = flow.second > 0 ? flow.first : 0;
      for (const auto& [state, bolus, rate, infusions] : here) {
        states[state].boluses.resize(rows);
        states[state].rates.resize(rows);
        states[state].boluses[times.size()] += bolus;
        auto& [sum, count] = running[state];
        sum = count == 0 ? rate : sum + rate;
        count += infusions;
      }
      times.push_back(time);
    }
  }

  std::vector<double> times{kNever}, firsts;
  std::map<int, OfState> states;  // a row beyond their tables reads the first, which is 0
};

Expr addCounter(Problem& problem, double start) {
  problem.parameters.push_back({"", start});
  return {&problem.graph, problem.graph.leaf(Op::parameter, static_cast<int>(problem.parameters.size()) - 1)};
}

}  // namespace

std::vector<Id> withInputsFollowed(Problem& problem, const std::vector<Id>& formulas) {
  return rewrite(problem.graph, formulas, [&](Id id) {
    const Node& node = problem.graph[id];
    return node.op == Op::parameter && problem.parameters[node.index].follows >= 0
               ? problem.parameters[node.index].follows
               : id;
  });
}

void follow(Problem& problem, int parameter, Id formula) {
  problem.parameters[parameter].follows = formula;
  std::vector<Id*> places = problem.placesOfFormulas();
  for (Delay& delay : problem.graph.delays) places.push_back(&delay.lag);
  for (Id& term : problem.graph.frozen) places.push_back(&term);
  rewriteInPlace(places, [&](const std::vector<Id>& formulas) { return withInputsFollowed(problem, formulas); });
}

Id formulaOf(Graph& graph, const std::vector<Course>& courses, const OfSubject& ofSubject) {
  std::vector<double> times;
  std::vector<double> values;
  std::vector<double> slopes;  // from each point on
  std::vector<double> firsts;
  const auto add = [&](double time, double value) {
    times.push_back(time);
    values.push_back(value);
    slopes.push_back(0);
  };
  for (const Course& course : courses) {
    add(static_cast<double>(course.times.size() + 2), 0);
    firsts.push_back(static_cast<double>(times.size()));
    add(-kNever, course.values.front());
    for (std::size_t i = 0; i < course.times.size(); ++i) {
      if (i > 0 && course.times[i] > times.back())
        slopes.back() = (course.values[i] - values.back()) / (course.times[i] - times.back());
      add(course.times[i], course.values[i]);
    }
    add(kNever, values.back());
  }
  const int ofTimes = graph.addTable(times);
  const Expr t{&graph, graph.leaf(Op::time)};
  const Expr last = Expr{&graph, graph.tableRank(ofTimes, t.id, ofSubject(firsts))} - 1;
  const Expr value = entryOf(graph, values, last);
  return (value + entryOf(graph, slopes, last) * (t - Expr{&graph, graph.tableEntry(ofTimes, last.id)})).id;
}

void addSchedule(Problem& problem, const std::vector<std::vector<Dose>>& doses, const OfSubject& ofSubject) {
  // So few all have their place in the kernel, which then serves any table.
  constexpr int kFewStates = 8;
  Schedule schedule;
  for (const std::vector<Dose>& own : doses) schedule.add(own);
  for (int i = 0; i < std::ssize(problem.states) && problem.states.size() <= kFewStates; ++i) {
    if (!problem.states[i].isAlgebraic) schedule.states.try_emplace(i, Schedule::OfState{{0}, {0}});
  }

  Graph& graph = problem.graph;
  const Expr first{&graph, ofSubject(schedule.firsts)};
  const Expr given = addCounter(problem, 0);
  // An event is found a rounding error late, which must not pass over the next row.
  const Expr earliest = addCounter(problem, -kNever);
  const Expr t{&graph, graph.leaf(Op::time)};
  const Expr due = call("max", entryOf(graph, schedule.times, first + given), earliest);
  Event event{.sign = problem.queuesEvents ? 1 : 0,
              .condition = (problem.queuesEvents ? call(">=", t, due) - 0.5 : t - due).id,
              .isTrueAtFirst = false,
              .usesTriggerValues = false};
  for (const auto& [index, own] : schedule.states) {
    State& state = problem.states[index];
    const Expr unit{&graph, state.perAmount >= 0 ? state.perAmount : graph.constant(1)};
    const Expr bolus = unit * entryOf(graph, own.boluses, first + given);
    const Expr infusion = unit * entryOf(graph, own.rates, first + given);
    event.assignments.push_back({true, index, (Expr{&graph, graph.leaf(Op::state, index)} + bolus).id});
    for (Id* rate : {&state.rate, &state.other}) *rate = *rate < 0 ? *rate : graph.apply(Op::add, *rate, infusion.id);
  }
  const Expr rounding = Expr{&graph, graph.leaf(Op::tolerance, kOfTime)} * call("abs", t);
  event.assignments.push_back({false, graph[given.id].index, (given + 1).id});
  event.assignments.push_back({false, graph[earliest.id].index, (t + rounding).id});
  problem.events.push_back(std::move(event));
  problem.hasSchedule = true;
}

}  // namespace thetasweep::problem
