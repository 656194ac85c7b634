// What kernels ask of the generated Model. It holds indices and numbers, never a user's text.
#pragma once

#include "kernels/adjoint/note.hpp"
#include "kernels/implicit/linear_solver.hpp"
#include "kernels/lanes/functions.hpp"
#include "kernels/launch.hpp"
#include "kernels/loop_tables.hpp"
#include "kernels/vector.hpp"

namespace thetasweep::kernel {

template <int Delays>
struct Delayed {
  Vector<Delays> value;
  Vector<Delays> weight;  // of the present state in the value, where the lag is shorter than the step
  Vector<Delays> slope;   // d value / d time
  Vector<Delays> bend;    // d slope / d time; only with tangents
  Vector<Delays> drift;   // what the weight adds to that, at adaptive steps
  Vector<Delays> high;    // with `value`, its bounds over an interval
  Vector<Delays> early;   // 1 if the step starts by reading the history before t0
};

// Some quantities of the model, and their derivatives with respect to time.
template <int Size>
struct Reading {
  Vector<Size> value, rate;
  Vector<Size> size;  // of the terms in each, which bounds its rounding; only at adaptive steps
};

// Of events or switches, each of which comes where some argument passes a threshold.
template <int Count, int Directions>
struct Timing {
  Vector<Count> mode, distance;     // of switches only: computed afresh, and from that threshold, less its rounding
  Vector<Count> speed;              // of the argument
  Vector<Count * Directions> lead;  // its tangents, direction by direction
};

template <int States, int Parameters, int Invariants, int Delays, int TimeSwitches, int StateSwitches>
struct ModelBase {
  static constexpr int states = States;
  static constexpr int parameters = Parameters;
  static constexpr int delays = Delays;
  static constexpr int switchesInTime = TimeSwitches, switchesOnStates = StateSwitches;
  static constexpr bool isTaped = false;
  using State = Vector<States>;

  Vector<Parameters> p;
  Vector<Invariants> c;  // what depends on the parameters alone, computed by prepare()
  Delayed<Delays> past;
  Vector<TimeSwitches> timeSwitches;
  Vector<StateSwitches + 1> stateSwitches;  // and last, whether they are computed afresh in place of being locked
  Vector<3> tolerance;  // a small part of a state's, absolute and relative; and the rounding of time
  const double* tables;
  LoopTables loops;
};

// clang-format off
template <class M>
concept HasRates = requires(M model, Real t, typename M::State y, Vector<M::auxes> aux) {
  M::adaptive, M::listedMesh, M::isMap, M::autonomous, M::auxLooksBack, M::countsWork;
  // prepare() computes what depends on the parameters alone, and start() the start values that are NaN.
  model.prepare(), model.start(t, y), M::keepsStarts;
  model.rhs(t, y, y), model.aux(t, y, aux);
  // The rate of an algebraic unknown is the residual of its equation.
  M::hasConstraints, M::hasBranches, M::isAlgebraic(0), M::startsFromUnknowns;
  // With guards, guardValues() and guardsApply() tell on which side of a pole or of a domain's end a point lies.
  // With denominators, it has their variables, sizesOfDenominators() and the magnitudes() of its rates.
  M::denominators, M::poles, M::guards, M::hasRoots;
};

// Where a stepper needs them, it also has timeDerivative(), and magnitudes() of the terms in its rates.
template <class M>
concept HasJacobian = requires(M model, Real t, typename M::State y, typename M::Jacobian jacobian) {
  M::linear, M::hasExponentials, model.linearize(t, y, y, jacobian);
  requires LinearSolver<typename M::template Factors<Real>, M, Real>;
};

// For IMEX methods. Unless the stiff terms are linear, it also has magnitudesOfStiff().
template <class M>
concept HasStiffPart = requires(M model, Real t, typename M::State y, typename M::Stiff::Jacobian jacobian) {
  M::Stiff::linear, model.stiffRhs(t, y, y), model.otherRhs(t, y, y), model.linearizeStiff(t, y, y, jacobian);
};

// For each kind that it has, read...Switches() gives fresh modes, and bound...Switches() their bounds over an interval.
template <class M>
concept HasSwitches = requires { M::switchDepth, M::switchesLookBack, M::pulses; };

// Without a queue, jump() executes those that fire.
template <class M>
concept HasEvents = requires(M model, Real t, typename M::State y, Reading<M::events> conditions) {
  model.watchEvents(t, y, y, conditions), M::queuesEvents, M::hasSchedule;
  M::eventSign(0), M::eventCrosses(0), M::eventFiresEitherWay(0), M::eventSwitches(0);
  M::eventStops(0), M::eventWritesRow(0);
};

template <class M>
concept HasQueuedEvents = requires(M model, Real t, typename M::State y, Mask lanes, Vector<M::events> ofEach,
                                   Vector<M::eventValues> values) {
  M::queuePlaces, M::hasPriorities, M::eventIsTrueAtFirst(0), M::eventPersists(0), M::eventUsesTriggerValues(0);
  model.delaysOfEvents(t, y, ofEach), model.prioritiesOfEvents(t, y, ofEach);
  model.valuesOfEvent(0, t, y, values), model.executeEvent(0, lanes, t, y, values);
};

// The time before the start is in history() and historySlope() or, at adaptive steps, in lateHistory() and its slope.
template <class M>
concept HasLags = requires(M model, Real t, typename M::State y) {
  model.lag(0, t, y), M::lagKind(0), M::mostLagKind, M::mostGenerations;
  M::rememberedStates, M::remembered(0), M::rememberedIndex(0);
};

// With frozen terms, freeze() computes them.
template <class M>
concept HasNoise = requires(M model) { model.noise, M::isDriven, M::frozenTerms; };

// They follow the model's own states. timingOfEvents(), ...Switches() and ...Lags() tell how its breaks move.
template <class M>
concept HasTangents = requires(M model) {
  M::ownStates, M::tangentParameters, M::startOfTangent(0), M::eventsInterfere(0, 0), model.shift;
};

// For a reverse pass. Each function pulls the weights, as adjoint/pullback.hpp has that word, and
// host/program/gradient_code.cpp says what Gradient has. Where they are needed, it also has linearizeOwn(),
// pullJacobian(), pullFrozen() and, for what is rare, pullCase().
template <class M>
concept HasPullbacks = requires(M model, Real t, Vector<M::ownStates> y, Vector<M::Gradient::measured> slopes,
                                Vector<M::Gradient::sums> sums, Mask lanes) {
  model.tape, model.pullRates(t, y, y, y, sums, lanes), model.pullLoss(t, y, slopes, y, sums, lanes);
};
// clang-format on

}  // namespace thetasweep::kernel
