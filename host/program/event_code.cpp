#include <fmt/format.h>

#include <cmath>
#include <functional>

#include "host/program/members.hpp"

namespace thetasweep::program {
namespace {

template <class Property>
std::string lookupOfEvents(const problem::Problem& problem, std::string_view type, std::string_view name,
                           Property property) {
  std::vector<int> values;
  values.reserve(problem.events.size());
  for (const problem::Event& event : problem.events) values.push_back(static_cast<int>(std::invoke(property, event)));
  return lookupFunction(type, name, values);
}

// An assignment sees the states as those before it left them, but the parameters as they were.
std::string immediateJumps(const problem::Problem& problem, Graph& graph, FunctionWriter& writer) {
  std::vector<std::vector<Block>> cases;
  bool changesParameters = false;
  for (const problem::Event& event : problem.events) {
    cases.emplace_back();
    for (const auto& assignment : event.assignments) {
      changesParameters = changesParameters || !assignment.toState;
      cases.back().push_back({{fmt::format("assignWhere(lanes, {}[{{}}], {{}});", assignment.toState ? "y" : "changed"),
                               static_cast<std::size_t>(assignment.index), assignment.value}});
    }
  }
  const bool isTaped = problem.tangents.areReversed();
  const auto noteOf = [&](const std::string& k) {
    return isTaped ? fmt::format("    note(*this, {{Noted::jump, fires[{0}], t, Real(0), {0}}}, y);\n", k) : "";
  };
  std::string helper;
  std::string jumps;
  if (cases.size() > kMostStraightCases) {
    helper = writer.choice({"jumpOf", "int k, Mask lanes, Real t, State& y, Vector<parameters>& changed", ""}, cases);
    jumps = fmt::format(
        "    repeat<events>([&](int k) {{ if (any(fires[k])) {{ {}{}jumpOf(k, fires[k], t, y, {}); }} }});\n",
        problem.hasNoise() ? "noise.fire(k, fires[k]); " : "", noteOf("k"), changesParameters ? "changed" : "p");
  }
  for (std::size_t k = 0; k < cases.size() && helper.empty(); ++k) {
    jumps += fmt::format("    if (const Mask lanes = fires[{}]; any(lanes)) {{\n", k) + drawsOfEvent(graph, k) +
             noteOf(std::to_string(k));
    for (const Block& block : cases[k]) jumps += writer.block(block);
    jumps += "    }\n";
  }
  if (changesParameters && isTaped)
    jumps +=
        "    Mask fired(false);\n    repeat<events>([&](int k) { fired = fired | fires[k]; });\n    note(*this, "
        "{Noted::committed, fired});\n";
  if (changesParameters) jumps = "    auto changed = p;\n" + jumps + "    p = changed;\n    prepare();\n";
  return fmt::format("{}  TS_INLINE void jump(const Mask* fires, Real t, State& y) {{\n{}  }}\n", helper, jumps);
}

std::string propertiesOfEvents(const problem::Problem& problem) {
  using problem::Event;
  const auto flag = [&](std::string_view name, auto property) {
    return lookupOfEvents(problem, "bool", name, property);
  };
  const auto eitherWay = [&](const Event& event) { return firesEitherWay(problem.graph, event); };
  return lookupOfEvents(problem, "int", "eventSign", &Event::sign) + flag("eventFiresEitherWay", eitherWay) +
         flag("eventCrosses", [&](const Event& event) { return event.sign != 0 || eitherWay(event); }) +
         flag("eventStops", &Event::stops) + flag("eventWritesRow", &Event::writesRow) +
         flag("eventIsTrueAtFirst", &Event::isTrueAtFirst) + flag("eventPersists", &Event::persists) +
         flag("eventUsesTriggerValues", &Event::usesTriggerValues);
}

// kernels/breaks/event_queue.hpp uses these.
EventSource queuedJumps(const problem::Problem& problem, Graph& graph, FunctionWriter& writer) {
  std::vector<Id> delays;
  std::vector<Id> priorities;
  std::string valueCases;
  std::string assignmentCases;
  std::size_t mostValues = 0;
  bool hasPriorities = false;
  for (const problem::Event& event : problem.events) {
    std::vector<Result> values = into("values", event.shifts);
    std::vector<Result> factors;
    std::string assignments;
    for (const problem::Assignment& assignment : event.assignments) {
      const std::size_t i = values.size();
      values.push_back({"values[{}] = {};", i, assignment.value});
      if (assignment.factor >= 0) factors.push_back({"values[{0}] = values[{0}] * {1};", i, assignment.factor});
      if (assignment.changeOfFactor >= 0) {
        const std::size_t own = i + problem.tangents.count() + 1 - assignment.index / problem.ownStates();
        factors.push_back(
            {fmt::format("values[{{0}}] = fma(values[{}], {{1}}, values[{{0}}]);", own), i, assignment.changeOfFactor});
      }
      assignments += fmt::format("    assignWhere(lanes, {}[{}], values[{}]);\n", assignment.toState ? "y" : "p",
                                 assignment.index, i);
    }
    if (!std::ranges::all_of(event.assignments, &problem::Assignment::toState)) assignments += "    prepare();\n";
    const auto block = [&](const std::vector<Result>& results) { return results.empty() ? "" : writer.block(results); };
    valueCases += fmt::format("    case {}:\n{}    break;\n", delays.size(), block(values));
    assignmentCases += fmt::format("    case {}:\n{}{}    break;\n", delays.size(), block(factors), assignments);
    mostValues = std::max(mostValues, values.size());
    delays.push_back(event.delay >= 0 ? event.delay : graph.constant(0));
    priorities.push_back(event.priority >= 0 ? event.priority : graph.constant(-INFINITY));
    hasPriorities = hasPriorities || event.priority >= 0;
  }
  const std::size_t places = placesOfQueue(problem);
  const auto ofAll = [&](const std::string& name, const std::vector<Id>& formulas) {
    return writer.function({name, "Real t, const State& y, Vector<events>& out", "t, y, out"}, into("out", formulas));
  };
  return {
      fmt::format(
          "  static constexpr int queuePlaces = {}, eventValues = {};\n  static constexpr bool hasPriorities = {};\n"
          "  TS_INLINE void valuesOfEvent(int k, Real t, const State& y, Vector<eventValues>& values) const {{\n"
          "    switch (k) {{\n{}    }}\n  }}\n"
          "  TS_INLINE void executeEvent(int k, Mask lanes, Real t, State& y, Vector<eventValues>& values) {{\n"
          "    switch (k) {{\n{}    }}\n  }}\n",
          places, mostValues, hasPriorities, valueCases, assignmentCases) +
          ofAll("delaysOfEvents", delays) + ofAll("prioritiesOfEvents", priorities),
      static_cast<kernel::Index>(places * (2 + mostValues))};
}

}  // namespace

int placesOfQueue(const problem::Problem& problem) {
  constexpr int kRoomForDelayed = 128, kRoomForOthers = 8;
  return 2 * static_cast<int>(problem.events.size()) + (problem.delaysEvents() ? kRoomForDelayed : kRoomForOthers);
}

EventSource generateEvents(const problem::Problem& problem, Graph& graph, FunctionWriter& writer) {
  EventSource source = problem.queuesEvents
                           ? queuedJumps(problem, graph, writer)
                           : EventSource{problem.events.empty() ? "" : immediateJumps(problem, graph, writer)};
  if (!problem.events.empty()) source.members += propertiesOfEvents(problem);
  source.members += fmt::format("  static constexpr bool queuesEvents = {}, hasSchedule = {};\n", problem.queuesEvents,
                                problem.hasSchedule);
  return source;
}

}  // namespace thetasweep::program
