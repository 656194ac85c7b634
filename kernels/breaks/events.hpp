// A model's events: the rounds of a jump, and their count. The Rules say when an event fires, and in which order
// several do. They are Crossings, or an EventQueue.
#pragma once

#include "kernels/breaks/break_source.hpp"

namespace thetasweep::kernel {

// What the rules find out about some lanes.
struct Verdict {
  Mask pilesUp{false};
  Mask stops{false};     // arret=1
  Mask wantsRow{false};  // out_put=1
  Mask hasBadDelay{false};
};

template <class Model, class Rules>
class Events : public BreakDefaults {
  static_assert(HasEvents<Model>);

 public:
  static constexpr bool readsCurve = true;
  static constexpr int mostRounds = Rules::mostRepeats * Model::events;

  TS_INLINE explicit Events(const Launch& launch) : BreakDefaults(launch), rules_(launch) {}

  TS_INLINE void begin(auto& run, Mask lanes) {
    assignWhere(lanes, rounds_, Real(0));
    assignWhere(lanes, repeats_, filled<kCounted>(Real(0)));
    assignWhere(lanes, countedUntil_, Real(0));
    run.system.recall(run.origin(), run.y, Mask(false));
    jump(run, run.origin(), rules_.begin(run.system.model, run.clock.origin, run.y, lanes), !Model::queuesEvents);
    run.breaks.forEach([&](auto& source) { source.restart(run, lanes, true); });
  }

  TS_INLINE Real nextStop(const auto& run, Real stop) const { return rules_.nextStop(run.clock, stop); }
  TS_INLINE Mask due(const auto& run) const { return rules_.isDue(run.clock.at(run.elapsed)); }
  TS_INLINE Mask pending(const auto& /*run*/) const { return rules_.pending(); }

  TS_INLINE void shape(const auto& /*run*/, auto& segment) {
    if constexpr (!Model::adaptive) segment.dense.straightenWhereWild(segment.step);
  }
  TS_INLINE Real roughness(const auto& segment, const Tolerances& tolerances) const {
    return rules_.roughness(segment, tolerances);
  }

  TS_INLINE Mask locate(const auto& /*run*/, auto& segment, Mask lanes) {
    // Events count against the adaptive step that the first of them interrupted, until its end is passed.
    const Mask opens = Mask(Model::adaptive) & lanes & (abs(segment.step.from) >= countedUntil_);
    countAnew(opens);
    assignWhere(opens, countedUntil_, abs(segment.step.to));
    Verdict verdict;
    segment.jumps = rules_.locate(segment, lanes, verdict);
    exhaust(verdict.pilesUp);
    return segment.jumps;
  }

  TS_INLINE void arrive(auto& run, const TimePoint& when, Mask lanes, StepEnd& end) {
    if (any(end.jumped)) {
      end.wantsRow = jump(run, when, end.jumped, !Model::queuesEvents);
      run.stepper.restart(run.system, when, run.y, end.jumped);
    }
    run.finish(lanes & tooMany(), Status::tooManyEvents);
  }

  TS_INLINE void openRound(const auto& /*run*/, int round, Mask lanes) {
    if (Model::queuesEvents && round == 0) countAnew(lanes);
  }

  TS_INLINE void apply(auto& run, const TimePoint& when, Mask lanes) {
    if (const Mask fired = rules_.noticeModes(run.system.model, when.t, run.y, lanes); any(fired)) {
      StepEnd end{when.t, run.elapsed, Mask(false), fired, jump(run, when, fired, false)};
      run.breaks.template with<Switches<Model>>(
          [&](auto& switches) { end.isLate = Mask(Model::queuesEvents) & switches.areAhead(run.elapsed); });
      run.observeEnd(when, fired, end);
    }
    run.finish(lanes & tooMany(), Status::tooManyEvents);
  }

  TS_INLINE void openMeshStep(const auto& run, const auto&... /*ignored*/) { countAnew(run.active); }

 private:
  // Many events may each fire in a step. It is a pile-up only if one of them goes on repeating.
  static constexpr int kCounted = Model::events > 1 ? Model::events : 0;

  TS_INLINE void countAnew(Mask lanes) {
    if (kCounted > 0 && any(lanes & (rounds_ > Real(0)))) assignWhere(lanes, repeats_, filled<kCounted>(Real(0)));
    assignWhere(lanes, rounds_, Real(0));
  }
  TS_INLINE void countFirings(Mask lanes) {
    if constexpr (Model::hasSchedule) countAnew(lanes & rules_.fires[Model::events - 1]);  // whose table ends
    forEach<kCounted>([&](int k) { repeats_[k] = repeats_[k] + oneIf(lanes & rules_.fires[k]); });
    if constexpr (kCounted > 0) exhaust(lanes & (largestSize(repeats_) > Real(Scalar(Rules::mostRepeats))));
  }
  TS_INLINE Mask tooMany() const { return rounds_ > Real(Scalar(mostRounds)); }
  TS_INLINE void exhaust(Mask lanes) { assignWhere(lanes, rounds_, Real(Scalar(mostRounds + 1))); }

  // Makes the jumps that the rules have found, and those that they set off. Returns the lanes that want a row.
  TS_INLINE Mask jump(auto& run, const TimePoint& when, Mask lanes, bool areLocated) {
    Mask wantsRow(false);
    do {
      wantsRow = wantsRow | jumpOnce(run, when, lanes, areLocated ? rules_.fires : nullptr);
      lanes = Mask(false);
      run.breaks.forEach([&](auto& source) { lanes = lanes | source.postponed(run, rules_.fires); });
    } while (Model::tangents > 0 && areLocated && any(lanes));
    return wantsRow;
  }

  TS_INLINE Mask jumpOnce(auto& run, const TimePoint& when, Mask lanes, Mask* located) {
    auto& system = run.system;
    run.breaks.forEach([&](auto& source) { source.beforeJump(run, when, lanes, located); });
    Verdict verdict;
    auto round = rules_.firstRound(system, when, run.y);
    for (Mask open = lanes; any(open);) {
      rounds_ = rounds_ + oneIf(open);
      open = rules_.choose(system, when, run.y, open, round, verdict);
      exhaust(verdict.pilesUp);
      if (!any(open)) break;
      countFirings(open);
      run.breaks.forEach([&](auto& source) { source.beforeEvents(run, when, open, rules_.fires, round); });
      run.observers.forEach([&](auto& observer) { observer.observeFirings(run.clock, run.elapsed, rules_.fires); });
      rules_.execute(system.model, when.t, run.y, round);
      run.mend(when, open);
      open = rules_.goOn(system, when, run.y, open, !tooMany(), round, verdict);
    }
    rules_.close();
    run.breaks.forEach([&](auto& source) { source.afterJump(run, when, lanes, verdict.stops); });
    run.finish(verdict.stops, Status::stopped);
    run.finish(verdict.hasBadDelay, Status::badLag);
    run.jumped = run.jumped | lanes;
    return verdict.wantsRow;
  }

  Rules rules_;
  Real rounds_{0};
  Vector<kCounted> repeats_ = filled<kCounted>(Real(0));
  Real countedUntil_{0};
};

}  // namespace thetasweep::kernel
