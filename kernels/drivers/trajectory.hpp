// Everything that a trajectory carries from step to step. The drivers choose the steps.
#pragma once

#include "kernels/breaks/event_queue.hpp"
#include "kernels/breaks/switches.hpp"
#include "kernels/breaks/tangent_jumps.hpp"
#include "kernels/implicit/newton.hpp"
#include "kernels/lanes/functions.hpp"
#include "kernels/observers/observer.hpp"
#include "kernels/steppers/stepper.hpp"
#include "kernels/system.hpp"

namespace thetasweep::kernel {

struct AcceptAll {
  template <class Segment>
  TS_INLINE Mask operator()(const Segment& /*segment*/) const {
    return Mask(true);
  }
};

template <class Model, class Method>
class Trajectory {
 public:
  static constexpr int N = Model::states;
  using SystemType = System<Model, Method::denseTerms>;
  using SegmentType = Segment<SystemType, Method::denseTerms>;
  using Observers = typename Model::Observers;
  static constexpr bool kIsObserved = Observers::size + Model::events + Model::delays + Model::switchesOnStates > 0;
  static constexpr bool kTracksDelayBreaks = Model::adaptive && Model::delays > 0;
  static constexpr bool kMeshHistory = !Model::adaptive && Model::delays > 0;
  static_assert(Stepper<Method, SystemType> && Observers::template fits<SegmentType, Model>);

  SystemType system;
  Method stepper;
  typename EventsOf<Model>::Type events;
  Switches<Model> switches;
  TangentBreaks<Model> tangents;
  Clock clock;
  Vector<N> y = filled<N>(Real(0));
  Real elapsed{0};
  Mask active{false};
  Mask jumped{false};  // since the driver last cleared this
  Count steps, rejected;

  TS_INLINE Trajectory(const Launch& launch, LaneRows& rows)
      : system(launch), events(launch), launch_(launch), slots_(rows.slots), observers_(launch, rows) {}

  static constexpr bool controlsDense() {
    if constexpr (Model::adaptive) return Method::denseMayStray && kReadsDense<Model>;
    return false;
  }

  TS_INLINE Real input(int index) const { return loadInput(launch_, index, slots_); }

  // Starts the trajectories in the slots of `lanes`. Only delays need the step of a uniform mesh. The tolerances are 0
  // at fixed steps.
  TS_INLINE void begin(Mask lanes, Real meshStep, const Tolerances& tolerances) {
    const double t0 = launch_.ensemble.t0;
    clock.origin = computedOnce(Real(static_cast<Scalar>(t0)));
    clock.end = input(kTEnd);
    clock.span = kSingle ? spanOf(launch_, slots_) : clock.end - clock.origin;
    stepper.setTheta(input(kTheta));
    if constexpr (Model::isNoisy) system.model.noise.begin(launch_, slots_, lanes);
    loadModel(lanes);
    if constexpr (kMovesTangents) tangents.begin(system.model, lanes);
    setTolerance(lanes, tolerances);
    if constexpr (Switches<Model>::kAny) switches.begin(system.model, clock, y, lanes);

    active = active | lanes;
    status_ = select(lanes, Code(numberOf(Status::ok)), status_);
    assignWhere(lanes, elapsed, Real(0));
    steps.clear(lanes);
    rejected.clear(lanes);
    system.newtonIterations.clear(lanes);

    const TimePoint start{clock.origin, Real(0), true};
    if constexpr (kMeshHistory) system.history.begin(y, meshStep);
    if constexpr (kTracksDelayBreaks) beginHistory(start, lanes);
    if constexpr (Model::hasConstraints) {
      constrainStart(start, lanes);
      if constexpr (kMeshHistory) system.history.begin(y, meshStep);
      if constexpr (kTracksDelayBreaks) beginHistory(start, lanes);
    }
    if constexpr (Model::frozenTerms > 0) anchor_ = y;
    freeze(start, lanes);
    if constexpr (Model::events > 0) {
      system.recall(start, y, Mask(false));
      jump(start, events.begin(system.model, start.t, y, lanes));
      if constexpr (kMeshHistory) system.history.begin(y, meshStep);
    }
    stepper.restart(system, start, y, lanes);
    system.recall(start, y, Mask(false));
    if constexpr (Model::auxLooksBack) assignWhere(lanes, finalPast_, system.model.past.value);
    observers_.forEach([&](auto& observer) { observer.begin(lanes, system.model, clock, y); });
    finish(lanes & !isFinite(y), Status::diverged);
    intervene(lanes);
    finish(lanes & (clock.span == Real(0)), Status::ok);
  }

  // Draws the noise of step n of the mesh.
  TS_INLINE void drawNoise(Index n, const Step<N>& step, const Vector<N>& from) {
    if constexpr (Model::isDriven) system.model.noise.draw(n, step.t0, step.h, active);
    if constexpr (Model::frozenTerms > 0) anchor_ = from;
    freeze(step.start(), active);
  }

  // Computes what is frozen through a step of the mesh. After an event it sees only what has jumped: if it saw how far
  // the noise has come, the solution would not be Ito's.
  TS_INLINE void freeze(const TimePoint& meshPoint, Mask lanes) {
    if constexpr (Model::frozenTerms > 0) {
      system.recall(meshPoint, anchor_, Mask(false));
      system.model.freeze(meshPoint.t, anchor_, lanes);
    }
  }

  // Freezes those of `lanes` that are still running.
  TS_INLINE void finish(Mask lanes, Status status) {
    status_ = select(lanes & active, Code(numberOf(status)), status_);
    active = active & !lanes;
  }

  // Moves `lanes` to the end of the attempted step, or to the first event or switch in it. Returns the lanes that an
  // event has left short of the end. If the curve is needed, only the lanes that judge(segment) returns move.
  template <class Judge = AcceptAll>
  TS_INLINE Mask commit(const Step<N>& step, Mask lanes, Judge judge = {}) {
    if constexpr (kIsObserved) return commitObserved(step, lanes, judge);
    stepper.accept(step, lanes);
    assignWhere(lanes, y, step.y1);
    assignWhere(lanes, elapsed, step.to);
    return Mask(false);
  }

  // How far the step is from resolving what events and observers watch; acceptable up to 1.
  TS_INLINE Real roughness(const SegmentType& segment, const Tolerances& tolerances) {
    Real worst(0);
    if constexpr (Model::events > 0) worst = events.roughness(segment, tolerances);
    observers_.forEach([&](auto& observer) { worst = max(worst, observer.roughness(segment, tolerances)); });
    return worst;
  }

  // The lanes that need crossSwitches().
  TS_INLINE Mask breaksDue() const {
    if constexpr (Model::queuesEvents) return switches.due(elapsed) | events.isDue(clock.at(elapsed));
    return switches.due(elapsed);
  }

  // The elapsed time that the next adaptive step must not pass. What is due within rounding of a switch waits for it.
  TS_INLINE Real nextBreak() const {
    const Real stop = switches.stop(clock);
    if constexpr (Model::queuesEvents) {
      const Real due = events.nextTime() - clock.origin;
      return select(due < stop - Real(0.5) * roundingOfTime(clock.at(stop), clock.at(stop)), due, stop);
    }
    return stop;
  }

  // Gives the switches their values from here on. That may set off events, whose jumps may move switches again.
  TS_INLINE void crossSwitches(Mask lanes) {
    const TimePoint when{clock.at(elapsed), elapsed, true};
    Mask due = lanes;
    if constexpr (Model::queuesEvents) events.openStep(lanes);
    for (int round = 0; any(due) && round <= events.kMostRounds; ++round) {
      system.recall(when, y, Mask(false));
      const auto modes = tangents.modesOf(system.model);
      switches.update(system.model, clock, elapsed, y, due);
      if constexpr (Model::hasConstraints) {
        repeat<2>([&](int pass) {  // the unknowns may jump, and so move switches again
          if (pass > 0) switches.update(system.model, clock, elapsed, y, due);
          constrain(when, due);
        });
      }
      if constexpr (kMovesTangents) finish(tangents.crossSwitches(system, when, y, modes), Status::notDifferentiable);
      if constexpr (Model::events > 0) {
        const Mask fired = events.noticeSwitches(system.model, when.t, y, due);
        if constexpr (kMovesTangents) finish(fired & tangents.areUnlike(), Status::notDifferentiable);
        if (any(fired)) observeEnd(when, fired, Mask(false), fired, jump(when, fired));
        finish(due & events.tooMany(), Status::tooManyEvents);
      }
      due = due & active & breaksDue();
    }
    stepper.restart(system, when, y, lanes);
  }

  // All lanes have reached a mesh point.
  TS_INLINE void closeMeshStep() {
    if constexpr (Model::delays > 0) system.history.append(y, historyDense_);
  }

  TS_INLINE void store(Mask lanes) {
    RowWriter row(launch_, launch_.ensemble.firstResult, slots_, lanes);
    double times[kLanes];
    finalTimes(launch_, slots_, elapsed, status_ == Code(numberOf(Status::ok)), times);
    row.at(RowAt::time).putLanes(times);
    row.at(RowAt::states).put(ownStates());
    if constexpr (Model::auxLooksBack) system.model.past.value = finalPast_;
    Vector<Model::auxes> aux;
    system.model.aux(clock.at(elapsed), y, aux);
    row.at(RowAt::auxes).put(aux);
    observers_.forEach([&](auto& observer) {
      observer.conclude(*this, lanes);
      observer.store(row);
    });
    row.at(RowAt::status).put(Real(status_));
    row.at(RowAt::steps).put(steps);
    row.at(RowAt::rejected).put(rejected);
    row.at(RowAt::newton).put(system.newtonIterations);
  }

 private:
  using RowAt = typename Model::RowAt;
  static constexpr int kAnchored = Model::frozenTerms > 0 ? N : 0;
  static constexpr bool kMovesTangents = TangentBreaks<Model>::kAny;

  TS_INLINE decltype(auto) ownStates() const {
    if constexpr (Model::tangents == 0)
      return (y);
    else
      return tabulate<Model::ownStates>([&](int i) { return y[i]; });
  }

  static TS_LANE_LOOP Real spanOf(const Launch& launch, const Slots& slots) {
    double ends[kLanes];
    gatherInput(launch, kTEnd, slots, ends);
    Scalar spans[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) spans[lane] = static_cast<Scalar>(ends[lane] - launch.ensemble.t0);
    return pack(spans);
  }

  static TS_LANE_LOOP void finalTimes(const Launch& launch, const Slots& slots, Real elapsed, Mask complete,
                                      double* times) {
    if (any(complete)) gatherInput(launch, kTEnd, slots, times);
    if (!any(!complete)) return;
    const LaneValues reached(elapsed);
    for (int lane = 0; lane < kLanes; ++lane) {
      if (!holds(complete, lane)) times[lane] = launch.ensemble.t0 + reached.of[lane];
    }
  }

  // Lags may hold switches, and switches may read delayed values.
  TS_INLINE void beginHistory(const TimePoint& start, Mask lanes) {
    system.lacksPast = system.lacksPast & !lanes;
    system.history.begin(lanes, y, stepper.errorPower());
    system.history.survey(system.model, start.t, y, lanes);
    if constexpr (Model::switchesLookBack) {
      system.recall(start, y, Mask(false));
      switches.begin(system.model, clock, y, lanes);
    }
  }

  TS_INLINE void loadModel(Mask lanes) {
    Model& model = system.model;
    constexpr int kOwnParameters = Model::parameters - Model::tangentParameters;
    forEach<kOwnParameters, 32>([&](int j) {
      // Running lanes would load what they already have, unless an event has changed it.
      const Real value = input(Model::InputAt::parameters + j);
      model.p[j] = Model::events > 0 ? select(lanes, value, model.p[j]) : value;
    });
    if constexpr (Model::tangents > 0) {
      forEach<Model::tangentParameters, 32>(
          [&](int j) { assignWhere(lanes, model.p[kOwnParameters + j], Real(Scalar(Model::startOfTangent(j)))); });
    }
    model.prepare();
    loadStart(lanes, false);
  }

  TS_INLINE void loadStart(Mask lanes, bool keepsUnknowns) {
    Model& model = system.model;
    Vector<N> start;
    forEach<Model::ownStates>([&](int i) { start[i] = input(Model::InputAt::starts + i); });
    forEach<N - Model::ownStates>([&](int i) { start[Model::ownStates + i] = Real(0) * start[i]; });
    if (keepsUnknowns) forEach<N>([&](int i) { start[i] = Model::isAlgebraic(i) ? y[i] : start[i]; });
    model.start(clock.origin, start);  // fills in those that are NaN
    assignWhere(lanes, y, start);
    if constexpr (Model::keepsStarts) assignWhere(lanes, model.starts, y);
  }

  // Where start values are computed from the unknowns, the two are found in turn until they agree.
  TS_INLINE void constrainStart(const TimePoint& start, Mask lanes) {
    constexpr int kMostTurns = 200;
    Mask moving = lanes;
    for (int turn = 0; turn < kMostTurns && any(moving); ++turn) {
      constrain(start, moving);
      if constexpr (!Model::startsFromUnknowns) break;
      const Vector<N> before = y;
      loadStart(moving, true);
      moving = moving & active & exceeds(y - before, 16 * kEpsilon, y, [](int /*i*/) { return Real(0); });
    }
    if constexpr (Model::startsFromUnknowns) finish(moving, Status::newtonFailed);
    if constexpr (Model::keepsStarts) assignWhere(lanes, system.model.starts, y);
  }

  // At fixed steps, only rounding explains a state's error.
  TS_INLINE void setTolerance(Mask lanes, const Tolerances& tolerances) {
    constexpr Scalar kPart = 0.02, kRounding = kEpsilon / 4;
    const Real size = largestSize(ownStates());
    Vector<3>& tolerance = system.model.tolerance;
    assignWhere(
        lanes, tolerance[0],
        Model::adaptive ? Real(kPart) * tolerances.absolute : Real(kRounding) * select(size > Real(0), size, Real(1)));
    tolerance[1] = max(Real(kPart) * tolerances.relative, Real(kRounding));
    tolerance[2] = Real(16 * kEpsilon);
  }

  TS_INLINE Mask jump(const TimePoint& when, Mask lanes) {
    const auto before = tabulate<kAnchored>([&](int i) { return y[i]; });
    if constexpr (kMovesTangents) tangents.enter(system, when, y, lanes);
    const auto outcome = events.jump(
        system, when, y, lanes,
        [&](const Mask* fires) {
          observers_.forEach([&](auto& observer) { observer.observeFirings(clock, elapsed, fires); });
        },
        [&](Mask moved) { constrain(when, moved); });
    if constexpr (kMovesTangents) tangents.leave(system, when, y, lanes & !outcome.stops);
    forEach<kAnchored>([&](int i) { assignWhere(y[i] != before[i], anchor_[i], y[i]); });
    finish(outcome.stops, Status::stopped);
    if constexpr (Model::queuesEvents) finish(outcome.hasBadDelay, Status::badLag);
    if constexpr (Switches<Model>::kAny) switches.disturb(lanes, elapsed);
    if constexpr (kTracksDelayBreaks) system.history.noteJump(lanes);
    jumped = jumped | lanes;
    return outcome.wantsRow;
  }

  TS_INLINE Mask needCurve(const Step<N>& step) {
    // Which times are saved must not decide whether a step is judged.
    if constexpr (Model::events + Model::delays + Model::switchesOnStates > 0 || controlsDense()) return Mask(true);
    Mask needed(false);
    observers_.forEach([&](auto& observer) { needed = needed | observer.wants(clock, step.to); });
    return needed;
  }

  template <class Judge>
  TS_INLINE Mask commitObserved(const Step<N>& step, Mask lanes, Judge judge) {
    Mask fired(false);
    Mask cut(false);
    Real end(1);
    if (!any(lanes & needCurve(step))) {
      assignWhere(lanes, y, step.y1);
    } else {
      SegmentType segment{system, clock, step, {}, Real(1)};
      stepper.interpolate(system, step, lanes, segment.dense);
      // Where f is not finite at an end of the step, the chord is the best curve there is.
      forEach<Method::denseTerms>(
          [&](int m) { forEach<N>([&](int i) { segment.dense.q[m][i] = finiteOrZero(segment.dense.q[m][i]); }); });
      if constexpr (!Model::adaptive && Model::events > 0) segment.dense.straightenWhereWild(step);
      if constexpr (kTracksDelayBreaks) system.history.settle(step, segment.dense);
      lanes = lanes & judge(segment);
      assignWhere(lanes, y, step.y1);
      if constexpr (Model::switchesOnStates > 0) cut = switches.locate(segment, lanes);
      if constexpr (kTracksDelayBreaks) cut = cut | system.history.locate(segment, lanes);
      if constexpr (Model::events > 0) fired = segment.jumps = events.locate(segment, lanes);
      if constexpr (Model::events + Model::switchesOnStates > 0 || kTracksDelayBreaks) {
        end = segment.end;
        if (any(fired | cut)) assignWhere(fired | cut, y, segment.dense.value(step, end));
      }
      observers_.forEach([&](auto& observer) { observer.observe(segment, lanes); });
      if constexpr (kMeshHistory) {
        // The history has one curve per mesh step, so it smears a jump over that step.
        const Mask whole = step.pastMeshPoint == Real(0);
        forEach<Method::denseTerms>([&](int m) { assignWhere(whole & lanes, historyDense_.q[m], segment.dense.q[m]); });
      }
    }
    stepper.accept(step, lanes);
    assignWhere(lanes, elapsed, step.elapsedAt(end));

    const TimePoint when{clock.at(elapsed), step.at(end).pastMeshPoint, false};
    Mask wantsRow(false);
    tangents.moveOn(lanes);
    if constexpr (Model::events > 0) {
      if (any(fired)) {
        if constexpr (kMovesTangents) finish(tangents.timeEvents(system, when, y, events), Status::notDifferentiable);
        wantsRow = jump(when, fired);
        stepper.restart(system, when, y, fired);
      }
      finish(lanes & events.tooMany(), Status::tooManyEvents);
    }
    const Mask cutShort = fired & (elapsed != step.to);
    observeEnd(when, lanes, Model::adaptive ? lanes : lanes & !cutShort, fired, wantsRow);
    if constexpr (kTracksDelayBreaks) system.history.append(lanes, elapsed);
    intervene(lanes);
    return cutShort;
  }

  TS_INLINE void constrain(const TimePoint& when, Mask lanes) {
    if constexpr (Model::hasConstraints)
      finish(satisfyConstraints(system, when, y, lanes & active), Status::newtonFailed);
  }

  TS_INLINE void intervene(Mask lanes) {
    observers_.forEach([&](auto& observer) { observer.intervene(*this, lanes & active); });
  }

  TS_INLINE void observeEnd(const TimePoint& when, Mask lanes, Mask completed, Mask fired, Mask wantsRow) {
    if constexpr (Model::auxLooksBack) {
      system.recall(when, y, lanes);
      assignWhere(lanes, finalPast_, system.model.past.value);
    }
    const StepEnd end{when.t, elapsed,  completed,
                      fired,  wantsRow, Mask(Model::queuesEvents) & !completed & switches.areAhead(elapsed)};
    observers_.forEach([&](auto& observer) { observer.observeEnd(system.model, clock, end, y); });
  }

  const Launch& launch_;
  const Slots& slots_;
  Code status_{0};
  Observers observers_;
  DenseOutput<kMeshHistory ? N : 0, Method::denseTerms> historyDense_{};
  Vector<Model::delays> finalPast_;
  Vector<kAnchored> anchor_;
};

}  // namespace thetasweep::kernel
