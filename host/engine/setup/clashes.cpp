#include "host/engine/setup/clashes.hpp"

#include <algorithm>

#include "host/engine/setup/features.hpp"
#include "host/problem/operations.hpp"
#include "host/support/fail.hpp"

namespace thetasweep::engine {
namespace {

struct Side {
  bool applies;
  std::string_view name;
};

void refuse(Side one, Side other, std::string_view reason) {
  if (one.applies && other.applies) badInput("{} does not go with {}, as {}", one.name, other.name, reason);
}

bool countsAtRandom(const problem::Graph& graph) {
  const problem::Op poisson = problem::operationNamed("#poisson");
  for (problem::Id id = 0; !graph.sources.empty() && id < std::ssize(graph); ++id) {
    if (graph[id].op == poisson) return true;
  }
  return false;
}

bool postponesValues(const problem::Problem& model) {
  return std::ranges::any_of(model.events, [](const problem::Event& event) {
    return event.delay >= 0 || std::ranges::any_of(event.assignments, [](const problem::Assignment& assignment) {
             return assignment.factor >= 0;
           });
  });
}

bool remembersInParameters(const problem::Problem& model) {
  return std::ranges::any_of(model.events, [&](const problem::Event& event) {
    return std::ranges::any_of(event.assignments, [&](const problem::Assignment& assignment) {
      return !assignment.toState &&
             (model.graph[assignment.value].dependencies & (problem::kOnState | problem::kOnTime)) != 0;
    });
  });
}

}  // namespace

void refuseClashes(const problem::Problem& model, const methods::Method& method, const Options& options) {
  const Side steady{options.steady.has_value(), "--steady"};
  const Side data{options.data.has_value(), "--data"};
  const Side exponents{std::ranges::any_of(options.features, isOfExponents), "--feature lyapunov"};
  const Side sensitivity{!options.sensitivity.empty(), "--sensitivity"};
  const Side peaks{!options.peaks.empty(), "--peaks"};
  const Side section{!options.section.empty(), "--section"};
  const Side noise{model.isDriven(), "noise"};

  const Side constraints{model.hasConstraints(), "algebraic equations"};
  refuse({!method.can().massMatrix, method.name}, constraints,
         "it has no mass matrix; use rodas5p, rodas4, theta, trapezoid or backward-euler");
  refuse(noise, constraints, "those would have to hold for each draw");
  refuse(peaks, section, "each chooses the rows; make two runs");
  for (const Side rows : {peaks, section, Side{options.last.has_value(), "--last"}})
    refuse(rows, {options.saveAt.has_value(), "--save-at"}, "each chooses the rows; make two runs");
  for (const Side points : {peaks, section}) {
    refuse(points, {options.summary, "--summary"},
           "the points of two trajectories do not belong together; use --feature");
    refuse(points, sensitivity, "derivatives are taken at fixed times, and those points move");
  }
  refuse(peaks, {noise.applies && !model.isMap, "noise"}, "a noisy path has peaks at any step; use --section");
  refuse(steady, noise, "that never settles; use --feature mean with --after");
  refuse(steady, data, "a trajectory would stop before the table's last time");
  refuse(steady, exponents, "an exponent is a mean over a long run");
  refuse(exponents, sensitivity, "they are two uses of the tangent equations; make two runs");
  for (const Side tangents : {exponents, sensitivity}) {
    if (!tangents.applies) continue;
    refuse(tangents,
           {postponesValues(model), "an event that is delayed, or that sets a species whose compartment changes"},
           "the queue of events holds no tangents");
    refuse(tangents, constraints, "the tangents would need constraints of their own");
    refuse(tangents, {model.hasDelays(), "delays"}, "the tangents would need a history of their own");
    refuse(tangents, {countsAtRandom(model.graph), "poisson"}, "a count has no derivative");
    refuse(tangents, {noise.applies && !model.isMap && !model.events.empty(), "events under noise"},
           "their times have no derivative");
    refuse(tangents, {method.milstein, "theta-milstein"}, "the tangents' noise is not diagonal; use theta");
  }
  refuse(exponents, {method.steps() > 1, "a multistep method"},
         "the tangents are scaled after each step; use a one-step method");
  refuse(exponents,
         {exponents.applies && remembersInParameters(model), "an event that keeps a state or the time in a parameter"},
         "that is one more dimension; make it a state whose rate is 0");
}

}  // namespace thetasweep::engine
