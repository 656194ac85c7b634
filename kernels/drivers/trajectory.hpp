// What a trajectory carries from step to step. A driver chooses the steps, and this commits them, through the model's
// sources of breaks and its observers.
#pragma once

#include "kernels/breaks/break_source.hpp"
#include "kernels/drivers/ends.hpp"
#include "kernels/steppers/stepper.hpp"
#include "kernels/system.hpp"

namespace thetasweep::kernel {

template <class Model, class Method>
class Trajectory {
 public:
  static constexpr int N = Model::states;
  using ModelType = Model;
  using SystemType = System<Model, Method::denseTerms>;
  using SegmentType = Segment<SystemType, Method::denseTerms>;
  using Breaks = typename Model::Breaks;
  using Observers = typename Model::Observers;
  static constexpr bool kIsObserved = Observers::size > 0 || Breaks::readsCurve;
  static_assert(Stepper<Method, SystemType> && Observers::template fits<SegmentType, Model>);

  const Launch& launch;
  const Slots& slots;
  SystemType system;
  Method stepper;
  Breaks breaks;
  Observers observers;
  Clock clock;
  Real meshStep;  // of a uniform mesh
  Vector<N> y = filled<N>(Real(0));
  Real elapsed{0};
  Mask active{false};
  Mask jumped{false};  // since the driver last cleared this
  Code status{0};
  Count steps, rejected;

  TS_INLINE Trajectory(const Launch& given, LaneRows& rows, Real step)
      : launch(given), slots(rows.slots), system(given), breaks(given), observers(given, rows), meshStep(step) {
    static_assert(Breaks::template fits<Trajectory>);
  }

  static constexpr bool controlsDense() {
    if constexpr (Model::adaptive) return Method::denseMayStray && kReadsDense<Model>;
    return false;
  }

  TS_INLINE Real input(int index) const { return loadInput(launch, index, slots); }
  TS_INLINE TimePoint origin() const { return {clock.origin, Real(0), true}; }

  // Starts the trajectories in the slots of `lanes`. The tolerances are 0 at fixed steps.
  TS_INLINE void begin(Mask lanes, const Tolerances& tolerances) {
    loadTrajectories(*this, lanes, tolerances);
    active = active | lanes;
    status = select(lanes, Code(numberOf(Status::ok)), status);
    assignWhere(lanes, elapsed, Real(0));
    steps.clear(lanes);
    rejected.clear(lanes);
    system.newtonIterations.clear(lanes);

    breaks.forEach([&](auto& source) { source.begin(*this, lanes); });
    stepper.restart(system, origin(), y, lanes);
    system.recall(origin(), y, Mask(false));
    system.keepRecalled(lanes);
    observers.forEach([&](auto& observer) { observer.begin(lanes, system.model, clock, y); });
    finish(lanes & !isFinite(y), Status::diverged);
    intervene(lanes);
    finish(lanes & (clock.span == Real(0)), Status::ok);
  }

  // Stops those of `lanes` that are still running.
  TS_INLINE void finish(Mask lanes, Status outcome) {
    status = select(lanes & active, Code(numberOf(outcome)), status);
    active = active & !lanes;
  }

  // Those of `lanes` in which no source forbids the attempted step. At fixed steps, the others end.
  TS_INLINE Mask permits(const Step<N>& step, Mask lanes) {
    breaks.forEach([&](auto& source) {
      const Mask forbidden = source.forbids(*this, step, lanes);
      if constexpr (!Model::adaptive) finish(forbidden, source.ifForbidden);
      lanes = lanes & !forbidden;
    });
    return lanes;
  }

  // Moves `lanes` to the end of the attempted step, or to the first break in it. Returns the lanes that have jumped
  // short of the end. If the curve is needed, only the lanes that judge(segment) returns move.
  template <class Judge>
  TS_INLINE Mask commit(const Step<N>& step, Mask lanes, [[maybe_unused]] Judge judge) {
    if constexpr (kIsObserved) return commitObserved(step, lanes, judge);
    stepper.accept(step, lanes);
    assignWhere(lanes, y, step.y1);
    assignWhere(lanes, elapsed, step.to);
    return Mask(false);
  }

  // How far the step is from resolving what is watched along it; acceptable up to 1.
  TS_INLINE Real roughness(const SegmentType& segment, const Tolerances& tolerances) {
    Real worst(0);
    const auto ask = [&](auto& watcher) { worst = max(worst, watcher.roughness(segment, tolerances)); };
    breaks.forEach(ask);
    observers.forEach(ask);
    return worst;
  }

  // The elapsed time that the next adaptive step must not pass.
  TS_INLINE Real nextStop() {
    Real stop = clock.span;
    breaks.forEach([&](auto& source) { stop = source.nextStop(*this, stop); });
    return stop;
  }

  // The lanes that need applyBreaks().
  TS_INLINE Mask due() {
    Mask lanes(false);
    breaks.forEach([&](auto& source) { lanes = lanes | source.due(*this); });
    return lanes & active;
  }

  // Between adaptive steps. One break may set off another.
  TS_INLINE void applyBreaks(Mask lanes) {
    const TimePoint when{clock.at(elapsed), elapsed, true};
    Mask open = lanes;
    for (int round = 0; any(open) && Breaks::mayTakeRound(round); ++round) {
      system.recall(when, y, Mask(false));
      breaks.forEach([&](auto& source) { source.openRound(*this, round, open); });
      breaks.forEach([&](auto& source) { source.apply(*this, when, open); });
      open = open & due();
    }
    stepper.restart(system, when, y, lanes);
  }

  TS_INLINE void mend(const TimePoint& when, Mask lanes) {
    breaks.forEach([&](auto& source) { source.mend(*this, when, lanes); });
  }

  TS_INLINE void observeEnd(const TimePoint& when, Mask lanes, const StepEnd& end) {
    system.recallForAux(when, y, lanes);
    observers.forEach([&](auto& observer) { observer.observeEnd(system.model, clock, end, y); });
  }

 private:
  TS_INLINE Mask needCurve(const Step<N>& step) {
    // Which times are saved must not decide whether a step is judged.
    if constexpr (Breaks::readsCurve || controlsDense()) return Mask(true);
    Mask needed(false);
    observers.forEach([&](auto& observer) { needed = needed | observer.wants(clock, step.to); });
    return needed;
  }

  template <class Judge>
  TS_INLINE Mask commitObserved(const Step<N>& step, Mask lanes, Judge judge) {
    Mask jumps(false);
    Real part(1);
    const auto take = [&] {
      breaks.forEach([&](auto& source) { source.take(*this, step, lanes); });
      assignWhere(lanes, y, step.y1);
    };
    if (!any(lanes & needCurve(step))) {
      take();
    } else {
      SegmentType segment{system, clock, step, {}, Real(1)};
      stepper.interpolate(system, step, lanes, segment.dense);
      segment.dense.straightenWhereNotFinite();
      breaks.forEach([&](auto& source) { source.shape(*this, segment); });
      lanes = lanes & judge(segment);
      take();
      Mask cut(false);
      breaks.forEach([&](auto& source) { cut = cut | source.locate(*this, segment, lanes); });
      jumps = segment.jumps;
      part = segment.end;
      if (Breaks::readsCurve && any(cut)) assignWhere(cut, y, segment.dense.value(step, part));
      breaks.forEach([&](auto& source) { source.cut(*this, segment, lanes, cut); });
      observers.forEach([&](auto& observer) { observer.observe(segment, lanes); });
    }
    stepper.accept(step, lanes);
    assignWhere(lanes, elapsed, step.elapsedAt(part));

    const TimePoint when{clock.at(elapsed), step.at(part).pastMeshPoint, false};
    const Mask cutShort = jumps & (elapsed != step.to);
    StepEnd end{when.t, elapsed, Model::adaptive ? lanes : lanes & !cutShort, jumps};
    breaks.forEach([&](auto& source) { source.arrive(*this, when, lanes, end); });
    observeEnd(when, lanes, end);
    breaks.forEach([&](auto& source) { source.depart(*this, lanes); });
    intervene(lanes);
    return cutShort;
  }

  TS_INLINE void intervene(Mask lanes) {
    observers.forEach([&](auto& observer) { observer.intervene(*this, lanes & active); });
  }
};

}  // namespace thetasweep::kernel
