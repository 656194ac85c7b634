// A *break* is a time at which a solution is not smooth. This is what a trajectory asks of whatever causes breaks, or
// must follow them. host/program/model_code.cpp makes the list of a model's sources, and they are asked in its order.
#pragma once

#include "kernels/observers/observer.hpp"

namespace thetasweep::kernel {

// clang-format off
template <class Source, class Run>
concept BreakSource = requires(Source source, Run run, typename Run::SegmentType segment, Tolerances tolerances,
                               TimePoint when, StepEnd end, Mask lanes, Real stop) {
  // Whether it needs the curve through every step.
  Source::readsCurve;
  // Trajectories start in these lanes. A later source may change the start values, by a jump or not.
  source.begin(run, lanes);
  source.restart(run, lanes, true);

  // The elapsed time that the next adaptive step must not pass, given that of the sources before.
  { source.nextStop(run, stop) } -> SameAs<Real>;
  // An adaptive step that it forbids is taken again, shorter. A fixed one ends the trajectory with this status.
  { source.forbids(run, segment.step, lanes) } -> SameAs<Mask>;
  Source::ifForbidden;
  // It may mend the curve through an attempted step, and have the step taken again by a roughness above 1.
  source.shape(run, segment);
  { source.roughness(segment, tolerances) } -> SameAs<Real>;
  // These lanes take the attempted step, or a part of it.
  source.take(run, segment.step, lanes);
  // Ends an accepted segment at its first break, and returns those lanes.
  { source.locate(run, segment, lanes) } -> SameAs<Mask>;
  // All have done that, and some have cut it in the last of these lanes.
  source.cut(run, segment, lanes, lanes);
  // The lanes are at the segment's end. The observers see it between these two.
  source.arrive(run, when, lanes, end);
  source.depart(run, lanes);

  // Between adaptive steps, breaks are applied in numbered rounds, as long as any is due.
  { source.due(run) } -> SameAs<Mask>;
  source.openRound(run, 0, lanes);
  source.apply(run, when, lanes);

  // The states jump. `located` is null, or has the lanes of each event that is at its crossing. A source may take some
  // of those out, and give them back for another jump. Whatever has changed states or modes calls mend(). A trajectory
  // that the jump has `stopped` stays at the time of the break.
  source.beforeJump(run, when, lanes, &lanes);
  source.beforeEvents(run, when, lanes, &lanes, run.y);
  source.mend(run, when, lanes);
  source.afterJump(run, when, lanes, lanes);
  { source.postponed(run, &lanes) } -> SameAs<Mask>;
  // The lanes in which something will still jump, even if nothing moves.
  { source.pending(run) } -> SameAs<Mask>;

  // Step n of a mesh starts from these states, goes on in these lanes after a jump, and ends.
  source.openMeshStep(run, Index{}, segment.step, run.y);
  source.resumeMeshStep(run, when, lanes);
  source.closeMeshStep(run);
};
// clang-format on

// What a source need not write.
struct BreakDefaults {
  static constexpr bool readsCurve = false;
  static constexpr Status ifForbidden = Status::ok;  // it forbids none
  static constexpr int mostRounds = 100;             // at one instant

  TS_INLINE explicit BreakDefaults(const Launch& /*launch*/) {}

  TS_INLINE Real nextStop(const auto& /*run*/, Real stop) const { return stop; }
  TS_INLINE Mask forbids(const auto&... /*ignored*/) const { return Mask(false); }
  TS_INLINE Real roughness(const auto&... /*ignored*/) const { return Real(0); }
  TS_INLINE Mask locate(const auto&... /*ignored*/) { return Mask(false); }
  TS_INLINE Mask due(const auto& /*run*/) const { return Mask(false); }
  TS_INLINE Mask pending(const auto& /*run*/) const { return Mask(false); }
  TS_INLINE Mask postponed(const auto&... /*ignored*/) { return Mask(false); }
  TS_INLINE void beforeEvents(const auto&... /*ignored*/) {}
  TS_INLINE void begin(const auto&... /*ignored*/) {}
  TS_INLINE void restart(const auto&... /*ignored*/) {}
  TS_INLINE void shape(const auto&... /*ignored*/) {}
  TS_INLINE void take(const auto&... /*ignored*/) {}
  TS_INLINE void cut(const auto&... /*ignored*/) {}
  TS_INLINE void arrive(const auto&... /*ignored*/) {}
  TS_INLINE void depart(const auto&... /*ignored*/) {}
  TS_INLINE void openRound(const auto&... /*ignored*/) {}
  TS_INLINE void apply(const auto&... /*ignored*/) {}
  TS_INLINE void beforeJump(const auto&... /*ignored*/) {}
  TS_INLINE void mend(const auto&... /*ignored*/) {}
  TS_INLINE void afterJump(const auto&... /*ignored*/) {}
  TS_INLINE void openMeshStep(const auto&... /*ignored*/) {}
  TS_INLINE void resumeMeshStep(const auto&... /*ignored*/) {}
  TS_INLINE void closeMeshStep(const auto&... /*ignored*/) {}
};

template <class... Each>
struct BreakList : Each... {
  static constexpr bool readsCurve = (Each::readsCurve || ...);
  static constexpr bool mayForbid = ((Each::ifForbidden != Status::ok) || ...);
  template <class Run>
  static constexpr bool fits = (BreakSource<Each, Run> && ...);

  TS_INLINE explicit BreakList([[maybe_unused]] const Launch& launch) : Each(launch)... {}

  static TS_INLINE bool mayTakeRound([[maybe_unused]] int round) { return ((round <= Each::mostRounds) || ...); }

  template <class Visit>
  TS_INLINE void forEach([[maybe_unused]] Visit visit) {
    (visit(static_cast<Each&>(*this)), ...);
  }

  // Only if it is in the list.
  template <class Source, class Visit>
  TS_INLINE void with([[maybe_unused]] Visit visit) {
    if constexpr ((kSameType<Source, Each> || ...)) visit(static_cast<Source&>(*this));
  }
};

// The sources that others ask by name.
template <class Model>
class Switches;
template <class Model>
class TangentJumps;
template <class Model>
class DelayBreaks;
template <class Model>
class DelayJumps;
template <class Model>
class Taping;

template <class Model, class Method>
class Trajectory;

}  // namespace thetasweep::kernel
