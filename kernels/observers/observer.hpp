// What a trajectory asks of an observer, and a list of them as one. host/program/observers.cpp makes the list.
#pragma once

#include "kernels/concepts.hpp"
#include "kernels/observers/segment.hpp"
#include "kernels/rows.hpp"

namespace thetasweep::kernel {

// The rows that each lane writes. They stay apart from Trajectory: their address is taken, and its must not be.
struct LaneRows {
  Slots slots;
  Slots savedRows;   // the next one
  Slots points;      // how many Poincare points there have been
  Slots stepCounts;  // of a mesh
};

// Where a step, or the part of it up to an event, has ended: after any jump.
struct StepEnd {
  Real t, elapsed;
  Mask completed;  // a step, and not just a part
  Mask jumped;
  Mask wantsRow{false};  // an event has asked for one
  Mask isLate{false};    // the jump comes just after this time, and not at it
};

// clang-format off
template <class Each, class Segment, class Model>
concept Observer = requires(Each observer, Launch launch, LaneRows rows, Model model, typename Model::State y,
                            Clock clock, Segment segment, StepEnd end, RowWriter row, Mask lanes, Real reached,
                            Tolerances tolerances) {
  Each(launch, rows);
  // Trajectories start in these lanes.
  observer.begin(lanes, model, clock, y);
  // Where it needs the interpolant of a step that reaches this far. observe() may be skipped if no lane does.
  { observer.wants(clock, reached) } -> SameAs<Mask>;
  // An adaptive step is taken again, and shorter, if this is above 1.
  { observer.roughness(segment, tolerances) } -> SameAs<Real>;
  observer.observe(segment, lanes);
  observer.observeEnd(model, clock, end, y);
  // The trajectories have ended.
  observer.store(row);
};
// clang-format on

TS_INLINE Real noValue() { return Real(static_cast<Scalar>(notANumber())); }

TS_INLINE Mask areFailures(Real statuses) {
  const LaneValues each(statuses);
  return fromLanes([&each](int lane) { return isFailure(each.of[lane]) ? 1 : 0; }) != Real(0);
}

TS_INLINE Mask isPast(Real after, const Clock& clock, Real elapsed) {
  return (elapsed - after) * clock.direction() >= Real(0);
}

// sum += a b. A float would soon round most of that away, so Kahan's method keeps what it has lost.
TS_INLINE void accumulate(Mask lanes, Real& sum, Real& lost, Real a, Real b) {
  if constexpr (!kSingle) return assignWhere(lanes, sum, fma(a, b, sum));
  const Real term = fma(a, b, lost);
  const Real next = sum + term;
  assignWhere(lanes, lost, finiteOrZero(term - (next - sum)));
  assignWhere(lanes, sum, next);
}

// What an observer need not write.
struct ObserverDefaults {
  TS_INLINE Mask wants(const Clock& /*clock*/, Real /*reached*/) const { return Mask(false); }
  template <class Segment>
  TS_INLINE Real roughness(const Segment& /*segment*/, const Tolerances& /*tolerances*/) const {
    return Real(0);
  }
  template <class Segment>
  TS_INLINE void observe(const Segment& /*segment*/, Mask /*lanes*/) {}
  template <class Model, class State>
  TS_INLINE void observeEnd(const Model& /*model*/, const Clock& /*clock*/, const StepEnd& /*end*/,
                            const State& /*y*/) {}
  // Some events are about to jump; there is a mask for each of the model's. At the start this comes before begin().
  TS_INLINE void observeFirings(const Clock& /*clock*/, Real /*elapsed*/, const Mask* /*fires*/) {}
  // It may change or end the Trajectory in these lanes, which have just started or moved.
  template <class Run>
  TS_INLINE void intervene(Run& /*run*/, Mask /*lanes*/) {}
  // Before store().
  template <class Run>
  TS_INLINE void conclude(Run& /*run*/, Mask /*lanes*/) {}
};

template <class... Each>
struct ObserverList : Each... {
  static constexpr int size = sizeof...(Each);
  template <class Segment, class Model>
  static constexpr bool fits = (Observer<Each, Segment, Model> && ...);

  TS_INLINE ObserverList([[maybe_unused]] const Launch& launch, [[maybe_unused]] LaneRows& rows)
      : Each(launch, rows)... {}

  template <class Visit>
  TS_INLINE void forEach([[maybe_unused]] Visit visit) {
    (visit(static_cast<Each&>(*this)), ...);
  }
};

}  // namespace thetasweep::kernel
