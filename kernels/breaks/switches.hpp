// At adaptive steps, a model's switches are locked through each step, which then sees smooth formulas. A step lands on
// the next switch in time, and is cut short at the first switch on states.
#pragma once

#include "kernels/breaks/break_source.hpp"
#include "kernels/breaks/first_change.hpp"

namespace thetasweep::kernel {

template <class Model>
class Switches : public BreakDefaults {
  static_assert(HasSwitches<Model>);

 public:
  using State = typename Model::State;
  static constexpr int kInTime = Model::switchesInTime, kOnStates = Model::switchesOnStates;
  static constexpr bool readsCurve = kOnStates > 0;
  using BreakDefaults::BreakDefaults;

  TS_INLINE void begin(auto& run, Mask lanes) {
    Model& model = run.system.model;
    assignWhere(lanes, searchedFrom_, Real(0));
    assignWhere(lanes, stop_, Real(0));
    assignWhere(lanes, beyond_, Real(0));
    assignWhere(lanes, quickCuts_, Real(0));
    if constexpr (kOnStates > 0) assignWhere(lanes, peak_, filled<Model::states>(Real(0)));
    assignWhere(lanes, liveFlag(model), Real(0));
    settleInTime(model, run.clock.origin, run.y, lanes);
    settleOnStates(model, run.clock.origin, run.y, lanes);
    stale_ = stale_ | lanes;
  }

  TS_INLINE Real nextStop(const auto& run, Real stop) const {
    return kInTime > 0 ? run.clock.direction() * stop_ : stop;
  }

  // The lanes whose modes may be out of date.
  TS_INLINE Mask due(const auto& run) const { return kInTime > 0 ? stale_ | (abs(run.elapsed) >= stop_) : stale_; }

  // Whether the modes are those of just after this time, as that of t > 1 is at 1.
  TS_INLINE Mask areAhead(Real elapsed) const { return Mask(kInTime > 0) & (searchedFrom_ > abs(elapsed)); }

  TS_INLINE void afterJump(const auto& run, const TimePoint& /*when*/, Mask lanes, Mask /*stopped*/) {
    stale_ = stale_ | lanes;
    const Mask early = lanes & (abs(run.elapsed) < stop_);
    assignWhere(early, stop_, abs(run.elapsed));
    assignWhere(early, beyond_, max(abs(run.elapsed), searchedFrom_));
  }

  // Takes the modes that hold from here on, and finds the next switch in time.
  TS_INLINE void apply(auto& run, const TimePoint& when, Mask lanes) {
    if constexpr (kInTime > 0) {
      const Mask arrived = lanes & (abs(run.elapsed) >= stop_);
      if (any(arrived)) searchOn(run.system.model, run.clock, run.y, arrived);
    }
    settleOnStates(run.system.model, when.t, run.y, lanes);
    stale_ = stale_ & !lanes;
  }

  TS_INLINE Mask locate(const auto& /*run*/, auto& segment, Mask lanes) {
    if constexpr (kOnStates > 0) return locateOnStates(segment, lanes);
    return Mask(false);
  }

  // A locked branch may have no value beyond its switch, so a step that has `failed` is tried again unlocked. Returns
  // the size of the next one.
  static TS_INLINE Real unlock(Model& model, Mask failed, Real h, Real size) {
    assignWhere(failed, liveFlag(model), Real(1));
    return select(liveFlag(model) > Real(0), min(size, Real(2) * abs(h)), size);
  }

  // Each round settles one more level of switches within switches.
  static TS_INLINE void settleInTime(Model& model, Real t, const State& y, Mask lanes) {
    if constexpr (kInTime > 0) {
      repeat<Model::switchDepth>([&](int) {
        Vector<kInTime> values, distances;
        model.readTimeSwitches(t, y, values, distances);
        assignWhere(lanes, model.timeSwitches, values);
      });
    }
  }

 private:
  static constexpr Scalar kChatter = 8;

  template <class Segment>
  TS_INLINE Mask locateOnStates(Segment& segment, Mask lanes) {
    Model& model = segment.system.model;
    const Vector<kOnStates> modes = tabulate<kOnStates>([&](int k) { return model.stateSwitches[k]; });
    const auto gap = [&](Real s) {
      Vector<kOnStates> values, distances;
      model.readStateSwitches(segment.timeAt(s), segment.stateAt(s), values, distances);
      return gapOf(kOnStates, modes, values, distances);
    };
    const auto steady = [&](Real a, Real b) {
      State lowest, highest;
      segment.dense.bound(segment.step, a, b, lowest, highest);
      const Real t0 = segment.timeAt(a);
      const Real t1 = segment.timeAt(b);
      if constexpr (Model::switchesLookBack) boundPast(segment, a, b);
      Vector<kOnStates> low, high;
      model.boundStateSwitches(min(t0, t1), lowest, max(t0, t1), highest, low, high);
      return areSteady(kOnStates, modes, low, high);
    };
    const Mask live = lanes & (liveFlag(model) > Real(0));
    const Change change = firstChange(steady, gap, Real(0), Real(1), Real(1), Real(Scalar(0.01)),
                                      kSingle ? 1e-6 : 1e-13, Real(Scalar(1e-3)), lanes & !live);
    segment.end = change.after;

    // Where the field pushes back from both sides, cuts come at once and make no headway. Each step then goes a
    // little beyond the switch, so the solution zigzags along it.
    forEach<Model::states>([&](int i) { assignWhere(lanes, peak_[i], max(peak_[i], abs(segment.step.y0[i]))); });
    Mask quick = change.found & (change.after < Real(Scalar(kSingle ? 1e-3 : 1e-6)));
    if (const Mask chatters = change.found & (quickCuts_ > Real(kChatter)); any(chatters)) {
      const Real beyond = overshoot(segment);
      quick = quick | (chatters & (change.after < Real(4) * beyond));
      assignWhere(chatters & quick, segment.end, min(change.after + beyond, Real(1)));
    }
    assignWhere(lanes, quickCuts_, clamp(quickCuts_ + select(quick, Real(2), Real(-1)), Real(0), Real(2 * kChatter)));

    assignWhere(lanes, liveFlag(model), Real(0));
    stale_ = stale_ | change.found | live;
    return segment.end < Real(1);
  }

  // The part of the step in which no state moves by more than the tolerance of its largest value so far. A tight
  // tolerance is widened up to thirtyfold, or sliding would take too many steps.
  template <class Segment>
  TS_INLINE Real overshoot(const Segment& segment) const {
    const Vector<3>& tolerance = segment.system.model.tolerance;
    const Real factor = Real(50) * clamp(Real(Scalar(3e-5 / 50)) / tolerance[1], Real(1), Real(30));
    const State slope = segment.dense.slope(segment.step, Real(0));
    Real part(1);
    forEach<Model::states>([&](int i) {
      const Real allowed = factor * fma(tolerance[1], peak_[i], tolerance[0]);
      const Real bend = abs(segment.step.y1[i] - segment.step.y0[i] - slope[i]);
      part = min(allowed / max(abs(slope[i]) + sqrt(allowed * bend), Real(kTiny)), part);
    });
    return part;
  }

  // From the delayed values and slopes at three points. That will do, as a step reads only a few earlier ones.
  template <class Segment>
  static TS_INLINE void boundPast(const Segment& segment, Real a, Real b) {
    auto& past = segment.system.model.past;
    const Real half = Real(0.5) * (b - a);
    Vector<Model::delays> low, high, before, riseBefore;
    repeat<3>([&](int point) {
      segment.stateAt(fma(Real(Scalar(point)), half, a));
      forEach<Model::delays>([&](int k) {
        const Real value = past.value[k];
        const Real rise = half * segment.step.h * past.slope[k];
        if (point == 0) low[k] = high[k] = value;
        if (point > 0) {
          const Real chord = value - before[k];
          const Real bend = max(abs(rise - chord), abs(riseBefore[k] - chord));
          const Real overshoot = select(bend < Real(0.5) * abs(chord), Real(0), bend);  // none if monotone
          low[k] = min(min(value, before[k]) - overshoot, low[k]);
          high[k] = max(max(value, before[k]) + overshoot, high[k]);
        }
        before[k] = value;
        riseBefore[k] = rise;
      });
    });
    past.value = low;
    past.high = high;
  }

  static TS_INLINE Real& liveFlag(Model& model) { return model.stateSwitches[kOnStates]; }

  static TS_INLINE void settleOnStates(Model& model, Real t, const State& y, Mask lanes) {
    if constexpr (kOnStates > 0) {
      repeat<Model::switchDepth>([&](int) {
        Vector<kOnStates> values, distances;
        model.readStateSwitches(t, y, values, distances);
        forEach<kOnStates>([&](int k) { assignWhere(lanes, model.stateSwitches[k], values[k]); });
      });
    }
  }

  // The search goes by the distance from the start, so that it is the same backwards.
  TS_INLINE void searchOn(Model& model, const Clock& clock, const State& y, Mask lanes) {
    const auto timeAt = [&](Real distance) { return clock.at(clock.direction() * distance); };
    const auto gap = [&](Real distance) {
      Vector<kInTime> values, distances;
      model.readTimeSwitches(timeAt(distance), y, values, distances);
      return gapOf(kInTime, model.timeSwitches, values, distances);
    };
    const auto steady = [&](Real a, Real b) {
      Vector<kInTime> low, high;
      model.boundTimeSwitches(min(timeAt(a), timeAt(b)), y, max(timeAt(a), timeAt(b)), y, low, high);
      return areSteady(kInTime, model.timeSwitches, low, high);
    };
    settleInTime(model, timeAt(beyond_), y, lanes);
    const Real length = abs(clock.span);
    const Real width =
        select(beyond_ > searchedFrom_, max(Real(4) * (beyond_ - searchedFrom_), Real(Scalar(1e-3)) * length), length);
    const Real scale = max(abs(clock.origin), Real(Scalar(1e-9)) * length);
    const Change change =
        firstChange(steady, gap, beyond_, length, width, Real(Scalar(1e-6)) * length, kEpsilon, scale, lanes);
    assignWhere(lanes, searchedFrom_, beyond_);
    assignWhere(lanes, stop_, select(change.exact, change.after, change.before));
    assignWhere(lanes, beyond_, change.after);
  }

  // Distances from the start: the switches in time are locked from the first to the second, and have changed at the
  // third.
  Real searchedFrom_{0}, stop_{0}, beyond_{0};
  Real quickCuts_{0};  // rises with each, and falls with any other step
  Vector<kOnStates == 0 ? 0 : Model::states> peak_;
  Mask stale_{false};
};

}  // namespace thetasweep::kernel
