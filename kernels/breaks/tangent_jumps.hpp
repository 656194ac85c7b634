// What events and switches do to tangents. The time of such a break moves by a shift in each direction, so
//
//   S+ = G_y (S- + f- shift) + G_t shift + G_p - f+ shift,    shift = -(c_y S- + c_p) / (c_y f- + c_t)
//
// for a jump y+ = G(t, y-) at c(t, y) = 0. The model's jump() has the terms in G, and a switch has G = y.
#pragma once

#include "kernels/model.hpp"
#include "kernels/step.hpp"

namespace thetasweep::kernel {

template <class Model>
class TangentBreaks {
  static constexpr int N = Model::ownStates, K = Model::tangents;
  static constexpr int kInTime = Model::switchesInTime, kSwitches = kInTime + Model::switchesOnStates;

 public:
  using State = typename Model::State;
  using Modes = Vector<(K > 0) * kSwitches>;
  static constexpr bool kAny = K > 0 && !Model::isMap && Model::events + kSwitches > 0;

  Vector<K> shift = filled<K>(Real(0));  // of the latest break

  TS_INLINE void begin(Model& model, Mask lanes) {
    assignWhere(lanes, shift, filled<K>(Real(0)));
    assignWhere(lanes, model.shift, shift);
    moveOn(lanes);
  }

  TS_INLINE void moveOn(Mask lanes) {
    isAtBreak_ = isAtBreak_ & !lanes;
    areUnlike_ = areUnlike_ & !lanes;
  }

  // Whether switches that move in different ways have met here. An event that they set off has no one shift.
  TS_INLINE Mask areUnlike() const { return areUnlike_; }

  // Of the events that have been located. Returns the lanes in which two of them coincide only by chance.
  template <class System, class Events>
  TS_INLINE Mask timeEvents(System& system, const TimePoint& when, const State& y, const Events& events) {
    Timing<Model::events, K> timing;
    system.model.timingOfEvents(when.t, y, system.rhs(when, y, Mask(false)), timing);
    Mask timed(false);
    Mask disagree(false);
    forEach<Model::events, 2>([&](int e) {
      forEach<K>([&](int k) {
        const Real own = Events::crosses(e) ? shiftOf(timing, e, k) : Real(0);
        disagree = disagree | (events.fires(e) & timed & differ(own, shift[k]));
        assignWhere(events.fires(e), shift[k], own);
      });
      timed = timed | events.fires(e);
    });
    isAtBreak_ = isAtBreak_ | timed;
    return disagree;
  }

  // Before a jump, the tangents become those of the state at the moving time of the break.
  template <class System>
  TS_INLINE void enter(System& system, const TimePoint& when, State& y, Mask lanes) {
    assignWhere(lanes, system.model.shift, shift);
    add(y, system.rhs(when, y, Mask(false)), lanes);
  }

  // And after it, those at a fixed time again.
  template <class System>
  TS_INLINE void leave(System& system, const TimePoint& when, State& y, Mask lanes) {
    assignWhere(lanes, system.model.shift, filled<K>(Real(0)));
    add(y, Real(-1) * system.rhs(when, y, Mask(false)), lanes);
  }

  static TS_INLINE Modes modesOf(Model& model) {
    if constexpr (K == 0)
      return {};
    else
      return tabulate<kSwitches>([&](int s) { return modeAt(model, s); });
  }

  // The model's switches have changed from `before`. They are changed again one by one, inner ones first, as each may
  // move in its own way. Returns the lanes in which the solution is turned back at one, and so slides along it.
  template <class System>
  TS_INLINE Mask crossSwitches(System& system, const TimePoint& when, State& y, const Modes& before) {
    Model& model = system.model;
    const Modes after = modesOf(model);
    forEach<kSwitches>([&](int s) { modeAt(model, s) = before[s]; });
    Mask slides(false);
    forEach<kSwitches, 2>([&](int s) {
      const Mask changed = (after[s] < before[s]) | (after[s] > before[s]);
      if (any(changed)) slides = slides | crossSwitch(system, when, y, s, after[s], changed);
      modeAt(model, s) = after[s];
    });
    return slides;
  }

 private:
  static constexpr Scalar kNear = kSingle ? 1e-3 : 1e-7;

  static TS_INLINE Real& modeAt(Model& model, int s) {
    return s < kInTime ? model.timeSwitches[s] : model.stateSwitches[s - kInTime];
  }

  static TS_INLINE Mask differ(Real a, Real b) { return abs(a - b) > Real(kNear) * (abs(a) + abs(b)); }

  template <int Count>
  static TS_INLINE Real shiftOf(const Timing<Count, K>& timing, int which, int k) {
    const Real lead = timing.lead[k * Count + which];
    return select(lead == Real(0), Real(0), -lead / timing.speed[which]);
  }

  // Where nothing changes, even an infinite shift does no harm.
  TS_INLINE void add(State& y, const State& rates, Mask lanes) const {
    forEach<K>([&](int k) {
      forEach<N>([&](int i) {
        Real& tangent = y[(k + 1) * N + i];
        assignWhere(lanes & (rates[i] != Real(0)), tangent, fma(rates[i], shift[k], tangent));
      });
    });
  }

  template <class System>
  TS_INLINE Mask crossSwitch(System& system, const TimePoint& when, State& y, int s, Real value, Mask lanes) {
    Timing<kSwitches, K> timing;
    const State before = system.rhs(when, y, Mask(false));
    system.model.timingOfSwitches(when.t, y, before, timing);
    const Real speed = timing.speed[s];
    // One that is not at its threshold was thrown over by the break before it, and moves with that.
    const Real near = Real(kNear) * abs(speed) * max(abs(when.t), abs(when.pastMeshPoint));
    const Mask isOwn = lanes & (!isAtBreak_ | (timing.distance[s] < near));
    forEach<K>([&](int k) {
      const Real own = shiftOf(timing, s, k);
      areUnlike_ = areUnlike_ | (isOwn & isAtBreak_ & differ(own, shift[k]));
      assignWhere(isOwn, shift[k], own);
    });
    isAtBreak_ = isAtBreak_ | lanes;

    modeAt(system.model, s) = value;
    const State after = system.rhs(when, y, Mask(false));
    add(y, before - after, lanes);
    system.model.timingOfSwitches(when.t, y, after, timing);
    return isOwn & (speed * timing.speed[s] < Real(0));
  }

  Mask isAtBreak_{false}, areUnlike_{false};
};

}  // namespace thetasweep::kernel
