// A model's `global` events: finding the first one in a step, and making its jump.
// Conditions are multiplied by their sign, so an event is armed below zero and fires on reaching it.
#pragma once

#include "kernels/observers/segment.hpp"

namespace thetasweep::kernel {

constexpr int kEventsPerStep = 100;

struct JumpOutcome {
  Mask stops{false};     // arret=1
  Mask wantsRow{false};  // out_put=1
  Mask hasBadDelay{false};
};

template <class Model>
class Events {
 public:
  static constexpr int kCount = Model::events;
  using State = typename Model::State;

  static constexpr int kMostRounds = kEventsPerStep;

  TS_INLINE explicit Events(const Launch& /*launch*/) {
    each([&](int k) { fires_[k] = rebounds_[k] = Mask(false); });
  }

  // Else it fires only where its condition is exactly 0.
  static TS_INLINE bool crosses(int k) { return Model::eventSign(k) != 0 || Model::eventFiresEitherWay(k); }

  TS_INLINE Mask fires(int k) const { return fires_[k]; }
  TS_INLINE void openStep(Mask lanes) { assignWhere(lanes, firings_, Real(0)); }
  TS_INLINE Mask tooMany() const { return firings_ > Real(Scalar(kEventsPerStep)); }

  // Returns the lanes in which an event of sign 0 fires at the start.
  TS_INLINE Mask begin(const Model& model, Real t, const State& y, Mask lanes) {
    openStep(lanes);
    const Reading<kCount> now = read(model, t, y, y);
    assignWhere(lanes, latest_, now.value);
    Mask fired(false);
    each([&](int k) {
      rebounds_[k] = rebounds_[k] & !lanes;
      fires_[k] = lanes & Mask(Model::eventSign(k) == 0) & (now.value[k] == Real(0));
      fired = fired | fires_[k];
    });
    return fired;
  }

  // Switches have changed. Returns the lanes in which that has made a condition jump over 0.
  TS_INLINE Mask noticeSwitches(const Model& model, Real t, const State& y, Mask lanes) {
    const Reading<kCount> now = read(model, t, y, y);
    Mask fired(false);
    each([&](int k) {
      fires_[k] = Mask(false);
      if (!Model::eventSwitches(k)) return;
      fires_[k] = lanes & (Real(Scalar(Model::eventSign(k))) * latest_[k] < Real(0)) & (signedValue(now, k) >= Real(0));
      assignWhere(lanes, latest_[k], now.value[k]);
      fired = fired | fires_[k];
    });
    return fired;
  }

  template <class Segment>
  TS_INLINE Real roughness(const Segment& segment, const Tolerances& tolerances) const {
    const Resolution<kCount> resolution(readerOf(segment), segment.step.h, tolerances);
    Real worst(0);
    each([&](int k) {
      if (crosses(k)) worst = max(worst, resolution.ofShape(k));
    });
    return worst;
  }

  // Ends the segment at its first event, and returns the lanes that have one.
  template <class Segment>
  TS_INLINE Mask locate(Segment& segment, Mask lanes) {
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
      if (!crosses(k)) {
        fires_[k] = lanes & (last.value[k] == Real(0));
      } else if constexpr (Model::isMap) {
        fires_[k] = lanes & (signOf(k) * first.value[k] < Real(0)) & (signOf(k) * last.value[k] >= Real(0));
      } else {
        const Real sign = signOf(k);
        const Profile profile =
            Profile::of(Stretch<decltype(readAt), kCount>{readAt, Real(0), whole, first, last}, k, sign, lanes);
        fires_[k] = lanes & profile.rises(Real(0));
        if (any(fires_[k])) {
          const Real s = profile.rise([&](Real at) { return sign * readAt(at).value[k]; }, Real(0), fires_[k]);
          assignWhere(fires_[k], segment.end, min(s, segment.end));
        }
        // A bounce too small to resolve would fall through its floor.
        stuck = stuck | (lanes & rebounds_[k] & (profile.atEnd > profile.atStart) & !fires_[k]);
        rebounds_[k] = rebounds_[k] & !(lanes & (profile.atEnd < Real(0)));
      }
      fired = fired | fires_[k];
    });
    assignWhere(stuck, firings_, Real(Scalar(kEventsPerStep + 1)));
    assignWhere(stuck, segment.end, Real(0));
    fired = fired | stuck;
    if (any(fired)) {
      const Reading<kCount> there = readAt(segment.end);
      each([&](int k) {
        const Mask reached = crosses(k) ? signOf(k) * there.value[k] >= Real(0) : segment.end >= whole;
        fires_[k] = fires_[k] & reached & !stuck;
      });
    }
    return fired;
  }

  // Makes the jumps that the functions above found, and those that they set off. Each round comes between
  // announce(fires) and mend(lanes).
  template <class System, class Announce, class Mend>
  TS_INLINE JumpOutcome jump(System& system, const TimePoint& when, State& y, Mask lanes, Announce announce,
                             Mend mend) {
    JumpOutcome outcome;
    system.recall(when, y, Mask(false));
    Reading<kCount> before = read(system.model, when.t, y, y);
    while (any(lanes)) {
      announce(fires_);
      system.model.jump(fires_, when.t, y);
      mend(lanes);
      firings_ = firings_ + oneIf(lanes);
      const State f = system.rhs(when, y, Mask(false));
      const Reading<kCount> after = read(system.model, when.t, y, f);
      Mask setOff(false);
      each([&](int k) {
        if (Model::eventStops(k)) outcome.stops = outcome.stops | fires_[k];
        if (Model::eventWritesRow(k)) outcome.wantsRow = outcome.wantsRow | fires_[k];
        const Real was = signedValue(before, k);
        const Real is = signedValue(after, k);
        // Noise may turn it round again at any step.
        const Mask headsBack = Mask(!Model::isDriven) & (Real(Scalar(Model::eventSign(k))) * after.rate[k] < Real(0));
        rebounds_[k] = selectMask(lanes, fires_[k] & (is >= Real(0)) & (is <= was) & headsBack, rebounds_[k]);
        fires_[k] = lanes & (was < Real(0)) & (is >= Real(0)) & !tooMany();
        setOff = setOff | fires_[k];
      });
      assignWhere(lanes, latest_, after.value);
      lanes = setOff;
      before = after;
    }
    return outcome;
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

  Mask fires_[kCount > 0 ? kCount : 1];
  Mask rebounds_[kCount > 0 ? kCount : 1];  // has just fired, and is turning back to the armed side
  // Carried from step to step: evaluated afresh, a condition at zero could round to the other side.
  Vector<kCount> latest_ = filled<kCount>(Real(0));
  Real firings_{0};
};

}  // namespace thetasweep::kernel
