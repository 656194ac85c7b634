// The rules of `global` events. A condition is multiplied by its sign, so an event is armed below zero and fires on
// reaching it. All that fire together are executed at once.
#pragma once

#include "kernels/breaks/events.hpp"

namespace thetasweep::kernel {

template <class Model>
class Crossings {
 public:
  static constexpr int kCount = Model::events;
  static constexpr int mostRepeats = 100;  // of an event in one step
  using State = typename Model::State;

  Mask fires[kCount];

  TS_INLINE explicit Crossings(const Launch& /*launch*/) {
    each([&](int k) { fires[k] = rebounds_[k] = overshot_[k] = Mask(false); });
  }

  static TS_INLINE Real nextStop(const Clock& /*clock*/, Real stop) { return stop; }
  static TS_INLINE Mask pending() { return Mask(false); }
  static TS_INLINE Mask isDue(Real /*t*/) { return Mask(false); }

  // Returns the lanes in which an event of sign 0 fires at the start.
  TS_INLINE Mask begin(const Model& model, Real t, const State& y, Mask lanes) {
    const Reading<kCount> now = read(model, t, y, y);
    assignWhere(lanes, latest_, now.value);
    Mask fired(false);
    each([&](int k) {
      rebounds_[k] = rebounds_[k] & !lanes;
      fires[k] = lanes & Mask(Model::eventSign(k) == 0) & (now.value[k] == Real(0));
      fired = fired | fires[k];
    });
    return fired;
  }

  // Switches have changed. Returns the lanes in which that has made a condition jump over 0.
  TS_INLINE Mask noticeModes(const Model& model, Real t, const State& y, Mask lanes) {
    const Reading<kCount> now = read(model, t, y, y);
    Mask fired(false);
    each([&](int k) {
      fires[k] = Mask(false);
      if (!Model::eventSwitches(k)) return;
      fires[k] = lanes & (Real(Scalar(Model::eventSign(k))) * latest_[k] < Real(0)) & (signedValue(now, k) >= Real(0));
      assignWhere(lanes, latest_[k], now.value[k]);
      fired = fired | fires[k];
    });
    return fired;
  }

  template <class Segment>
  TS_INLINE Real roughness(const Segment& segment, const Tolerances& tolerances) const {
    const Resolution<kCount> resolution(readerOf(segment), segment.step.h, tolerances);
    Real worst(0);
    each([&](int k) {
      if (Model::eventCrosses(k)) worst = max(worst, resolution.ofShape(k));
    });
    return worst;
  }

  // Ends the segment at its first event, and returns the lanes that have one.
  template <class Segment>
  TS_INLINE Mask locate(Segment& segment, Mask lanes, Verdict& verdict) {
    const auto readAt = readerOf(segment);
    const Real whole = segment.end;
    const Reading<kCount> first{latest_, readAt(Real(0)).rate, {}};
    const Reading<kCount> last = readAt(whole);
    const auto signOf = [&](int k) {
      return Model::eventFiresEitherWay(k) ? select(first.value[k] > Real(0), Real(-1), Real(1))
                                           : Real(Scalar(Model::eventSign(k)));
    };
    assignWhere(lanes, latest_, last.value);
    Mask fired(false);
    Mask stuck(false);
    each([&](int k) {
      if (!Model::eventCrosses(k)) {
        fires[k] = lanes & (last.value[k] == Real(0));
      } else if constexpr (Model::isMap) {
        fires[k] = lanes & (signOf(k) * first.value[k] < Real(0)) & (signOf(k) * last.value[k] >= Real(0));
      } else {
        const Real sign = signOf(k);
        const Profile profile =
            Profile::of(Stretch<decltype(readAt), kCount>{readAt, Real(0), whole, first, last}, k, sign, lanes);
        fires[k] = lanes & profile.rises(Real(0));
        if (any(fires[k])) {
          const Real s = profile.rise([&](Real at) { return sign * readAt(at).value[k]; }, Real(0), fires[k]);
          assignWhere(fires[k], segment.end, min(s, segment.end));
        }
        // A bounce too small to resolve would fall through its floor.
        stuck = stuck | (lanes & rebounds_[k] & (profile.atEnd > profile.atStart) & !fires[k]);
        rebounds_[k] = rebounds_[k] & !(lanes & (profile.atEnd < Real(0)));
      }
      fired = fired | fires[k];
    });
    verdict.pilesUp = stuck;
    assignWhere(stuck, segment.end, Real(0));
    fired = fired | stuck;
    if (any(fired)) {
      const Reading<kCount> there = readAt(segment.end);
      each([&](int k) {
        const Mask reached = Model::eventCrosses(k) ? signOf(k) * there.value[k] >= Real(0) : segment.end >= whole;
        fires[k] = fires[k] & reached & !stuck;
      });
      if constexpr (kCount > 1 && !Model::isMap) noteOvershoots(there, segment.step.h);
    }
    return fired;
  }

  // A round keeps the conditions from before its jump.
  TS_INLINE Reading<kCount> firstRound(auto& system, const TimePoint& when, const State& y) const {
    system.recall(when, y, Mask(false));
    return read(system.model, when.t, y, y);
  }
  static TS_INLINE Mask choose(auto& /*system*/, const TimePoint& /*when*/, const State& /*y*/, Mask lanes,
                               const auto&... /*ignored*/) {
    return lanes;
  }
  TS_INLINE void execute(Model& model, Real t, State& y, const Reading<kCount>& /*before*/) { model.jump(fires, t, y); }
  TS_INLINE void close() {
    each([&](int k) { overshot_[k] = Mask(false); });
  }

  // Returns the lanes in which the jump has set off another.
  TS_INLINE Mask goOn(auto& system, const TimePoint& when, const State& y, Mask lanes, Mask allowed,
                      Reading<kCount>& before, Verdict& verdict) {
    Reading<kCount> after = read(system.model, when.t, y, system.velocity(when, y));
    Mask setOff(false);
    each([&](int k) {
      if constexpr (kCount > 1) {
        assignWhere(overshot_[k] & (after.value[k] == before.value[k]), after.value[k], Real(0));
        assignWhere(overshot_[k], before.value[k], Real(0));
      }
      if (Model::eventStops(k)) verdict.stops = verdict.stops | fires[k];
      if (Model::eventWritesRow(k)) verdict.wantsRow = verdict.wantsRow | fires[k];
      const Real was = signedValue(before, k);
      const Real is = signedValue(after, k);
      // Noise may turn it round again at any step.
      const Mask headsBack = Mask(!Model::isDriven) & (Real(Scalar(Model::eventSign(k))) * after.rate[k] < Real(0));
      rebounds_[k] = selectMask(lanes, fires[k] & (is >= Real(0)) & (is <= was) & headsBack, rebounds_[k]);
      fires[k] = lanes & (was < Real(0)) & (is >= Real(0)) & allowed;
      setOff = setOff | fires[k];
    });
    assignWhere(lanes, latest_, after.value);
    before = after;
    return setOff;
  }

 private:
  template <class Body>
  static TS_INLINE void each(Body&& body) {
    forEach<kCount, 2>(body);
  }

  template <class Segment>
  static TS_INLINE auto readerOf(const Segment& segment) {
    return [&segment](Real s) {
      return read(segment.system.model, segment.timeAt(s), segment.stateAt(s), segment.velocityAt(s));
    };
  }

  static TS_INLINE Reading<kCount> read(const Model& model, Real t, const State& y, const State& velocity) {
    Reading<kCount> reading;
    model.watchEvents(t, y, velocity, reading);
    return reading;
  }

  static TS_INLINE Real signedValue(const Reading<kCount>& reading, int k) {
    return Real(Scalar(Model::eventSign(k))) * reading.value[k];
  }

  // A crossing is located a rounding error late. That must not arm an event for the opposite direction.
  TS_INLINE void noteOvershoots(const Reading<kCount>& there, Real h) {
    Real delay(0);
    each([&](int k) { assignWhere(fires[k], delay, max(delay, finiteOrZero(abs(there.value[k] / there.rate[k])))); });
    delay = min(Real(2) * delay, Real(kNegligible) * abs(h));
    each([&](int k) {
      overshot_[k] = (signedValue(there, k) < Real(0)) & (there.value[k] * there.rate[k] * h > Real(0)) &
                     (abs(there.value[k]) <= delay * abs(there.rate[k]));
    });
  }

  Mask overshot_[kCount];
  Mask rebounds_[kCount];  // has just fired, and is turning back to the armed side
  // Carried from step to step: evaluated afresh, a condition at zero could round to the other side.
  Vector<kCount> latest_ = filled<kCount>(Real(0));
};

}  // namespace thetasweep::kernel
