#include "host/passes/passes.hpp"

#include "host/passes/noise.hpp"
#include "host/passes/reading.hpp"
#include "host/passes/rewrites.hpp"
#include "host/passes/stiff_terms.hpp"
#include "host/passes/tangents.hpp"
#include "host/problem/calculus.hpp"
#include "host/problem/guards.hpp"

namespace thetasweep::problem {
namespace {

void takeFormulas(Lowered& model, const Target& /*target*/) {
  model.stepRates = model.rates();
  for (const Event& event : model.events) model.conditions.push_back(event.condition);
  for (const Aux& aux : model.auxes) model.outputs.push_back(aux.value);
}

// At adaptive steps a history is read at t - lag, so that a jump in it is a switch like any other.
void takeHistories(Lowered& model, const Target& target) {
  Graph& graph = model.graph;
  for (const Delay& delay : graph.delays) {
    model.lags.push_back(delay.lag);
    if (target.adaptive) model.histories.push_back(model.states[delay.state].history);
  }
  for (const int state : target.adaptive ? std::vector<int>{} : model.delayedStates())
    model.histories.push_back(model.states[state].history);
  model.historySlopes = timeDerivatives(graph, model.histories, {}, Slopes::finite);
  if (target.adaptive && model.tangents.count() > 0)
    model.historyBends = timeDerivatives(graph, model.historySlopes, {}, Slopes::finite);
  const Id t = graph.leaf(Op::time);
  for (std::size_t k = 0; target.adaptive && k < model.lags.size(); ++k) {
    const Id earlier = graph.apply(Op::subtract, t, model.lags[k]);
    std::vector<Id*> places{&model.histories[k], &model.historySlopes[k]};
    if (!model.historyBends.empty()) places.push_back(&model.historyBends[k]);
    rewriteInPlace(places, [&](const std::vector<Id>& formulas) {
      return rewrite(graph, formulas, [&](Id id) { return id == t ? earlier : id; });
    });
  }
}

void clampRoots(Lowered& model, const Target& /*target*/) {
  rewriteInPlace(model.placesOfSteps(true),
                 [&](const std::vector<Id>& formulas) { return withClampedRoots(model.graph, formulas); });
}

void lockAndBound(Lowered& model, const Target& /*target*/) {
  Graph& graph = model.graph;
  std::vector<Id*> places = model.placesOfSteps(false);
  const auto own = std::ssize(places);
  for (std::vector<Id>* list : {&model.lags, &model.histories, &model.historySlopes, &model.historyBends,
                                &model.steep.arguments, &model.steep.matter}) {
    for (Id& formula : *list) places.push_back(&formula);
  }
  rewriteInPlace(places, [&](std::vector<Id> formulas) {
    model.switches = lockSwitches(graph, formulas, model.tangents.count() > 0);
    std::vector<Id> mayPulse;
    for (int k = 0; k < std::ssize(model.lags); ++k) {  // a history need have no value once it is no longer read
      const Id early = graph.leaf(Op::delayEarly, k);
      mayPulse.push_back(formulas[own + k]);
      mayPulse.push_back(graph.apply(Op::select, early, formulas[own + model.lags.size() + k], graph.constant(0)));
    }
    mayPulse.insert(mayPulse.end(), formulas.begin(), formulas.begin() + own);
    model.pulses = boundsOfPulses(graph, mayPulse, clockRates(model));
    return withLiveSwitches(graph, model.switches, formulas);
  });
}

struct Pass {
  bool (*isNeeded)(const Problem&, const Target&);
  void (*apply)(Lowered&, const Target&);
  void (*check)(const Problem&, const Target&) = nullptr;  // throws InputError, with the reason
};

constexpr std::array kOnReading{withoutStiffMarks, withLimits, withCancelledPoles, withInputsFollowed};

// clang-format off
constexpr auto kAlways = [](const auto& /*model*/, const auto& /*target*/) { return true; };
constexpr std::array kOnLowering{
    Pass{[](const auto& /*model*/, const auto& target) { return target.tangents != Tangents::Use::none; },
         [](auto& model, const auto& /*target*/) { addTangentEquations(model); }, checkTangents},
    Pass{[](const auto& model, const auto& target) { return target.tangents != Tangents::Use::none && !model.isMap; },
         [](auto& model, const auto& /*target*/) { model.steep = steepTermsOf(model); }},
    Pass{[](const auto& model, const auto& target) {
           return model.isDriven() && !model.isMap && target.method.can().splitsNoise;
         },
         [](auto& model, const auto& target) { addItoForces(model, target.method.milstein); }},
    Pass{kAlways, takeFormulas},
    Pass{[](const auto& /*model*/, const auto& target) { return target.method.family == methods::Family::additive; },
         [](auto& model, const auto& /*target*/) {
           model.stiffRates = model.formulas(&State::stiff);
           model.otherRates = model.formulas(&State::other);
         }, checkStiffTerms},
    // A map's last bits may decide its switches an iteration later.
    Pass{[](const auto& model, const auto& /*target*/) { return !model.isMap; },
         [](auto& model, const auto& /*target*/) {
           for (std::vector<Id>* rates : {&model.stepRates, &model.stiffRates, &model.otherRates})
             *rates = withReciprocals(model.graph, withSharedExponentials(model.graph, *rates));
         }},
    Pass{[](const auto& model, const auto& /*target*/) { return model.hasDelays(); }, takeHistories},
    Pass{kAlways, clampRoots},
    Pass{[](const auto& /*model*/, const auto& target) { return target.adaptive; }, lockAndBound},
};
// clang-format on

}  // namespace

std::vector<Id*> Lowered::placesOfSteps(bool withPointwise) {
  std::vector<std::vector<Id>*> lists{&stepRates, &stiffRates, &otherRates, &conditions};
  if (withPointwise) lists.push_back(&outputs);
  for (Watched& each : watched) {
    if (withPointwise || each.alongSteps) lists.push_back(&each.formulas);
  }
  std::vector<Id*> places;
  for (std::vector<Id>* list : lists) {
    for (Id& formula : *list) places.push_back(&formula);
  }
  return places;
}

std::vector<Id> asRead(Problem& problem, std::vector<Id> formulas) {
  for (const auto pass : kOnReading) formulas = pass(problem, formulas);
  return formulas;
}

void checkPasses(const Problem& problem, const Target& target) {
  for (const Pass& pass : kOnLowering) {
    if (pass.check != nullptr && pass.isNeeded(problem, target)) pass.check(problem, target);
  }
}

Lowered lowered(const Problem& problem, std::vector<Watched> watched, const Target& target) {
  Lowered model{problem, std::move(watched)};
  for (const Pass& pass : kOnLowering) {
    if (pass.isNeeded(model, target)) pass.apply(model, target);
  }
  return model;
}

}  // namespace thetasweep::problem
