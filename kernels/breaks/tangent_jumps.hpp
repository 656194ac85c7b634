// What events and switches do to tangents. The time of such a break moves by a shift in each direction, so
//
//   S+ = G_y (S- + f- shift) + G_t shift + G_p - f+ shift,    shift = -(c_y S- + c_p) / (c_y f- + c_t)
//
// for a jump y+ = G(t, y-) at c(t, y) = 0. The model's jump() has the terms in G, and a switch has G = y.
#pragma once

#include "kernels/breaks/break_source.hpp"

namespace thetasweep::kernel {

template <class Model>
class TangentJumps : public BreakDefaults {
  static constexpr int N = Model::ownStates, K = Model::tangents;
  static constexpr int kInTime = Model::switchesInTime, kSwitches = kInTime + Model::switchesOnStates;
  static_assert(HasTangents<Model>);

 public:
  using State = typename Model::State;
  using BreakDefaults::BreakDefaults;

  TS_INLINE void begin(auto& run, Mask lanes) {
    assignWhere(lanes, run.system.shiftOfBreak, filled<K>(Real(0)));
    moveOn(lanes);
  }
  TS_INLINE void arrive(const auto& /*run*/, const TimePoint& /*when*/, Mask lanes, StepEnd& /*end*/) { moveOn(lanes); }

  // Before a jump, the tangents become those of the state at the moving time of the break.
  TS_INLINE void beforeJump(auto& run, const TimePoint& when, Mask lanes, const Mask* located) {
    auto& system = run.system;
    const State velocity = system.velocity(when, run.y);
    if constexpr (Model::queuesShifts) assignWhere(lanes & !isAtBreak_, system.shiftOfBreak, filled<K>(Real(0)));
    if (located != nullptr) timeEvents(system, when.t, run.y, velocity, located);
    run.finish(lanes & areUnlike_, Status::notDifferentiable);
    assignWhere(lanes, system.model.shift, system.shiftOfBreak);
    add(run.y, velocity, system.shiftOfBreak, lanes);
  }

  // A delayed event is about to be executed. Its values start with the shifts of that time.
  TS_INLINE void moveJump(auto& run, const TimePoint& when, Mask lanes, const auto& values) {
    auto& system = run.system;
    const Vector<K> before = system.shiftOfBreak;
    setShift(system, lanes, [&](int k) { return values[k]; });
    run.finish(lanes & areUnlike_, Status::notDifferentiable);
    add(run.y, system.velocity(when, run.y), system.shiftOfBreak - before, lanes);
    assignWhere(lanes, system.model.shift, system.shiftOfBreak);
  }

  // After a jump, they become those at a fixed time again.
  TS_INLINE void afterJump(auto& run, const TimePoint& when, Mask lanes, Mask stopped) {
    assignWhere(lanes & !stopped, run.system.model.shift, filled<K>(Real(0)));
    add(run.y, Real(-1) * run.system.velocity(when, run.y), run.system.shiftOfBreak, lanes & !stopped);
  }

  TS_INLINE void openRound(auto& run, int /*round*/, Mask /*lanes*/) { before_ = modesOf(run.system.model); }

  // The modes have changed. They are changed again one by one, inner ones first, as each may move in its own way.
  TS_INLINE void apply(auto& run, const TimePoint& when, Mask /*lanes*/) {
    Model& model = run.system.model;
    const Vector<kSwitches> after = modesOf(model);
    forEach<kSwitches>([&](int s) { modeAt(model, s) = before_[s]; });
    forEach<kSwitches, 2>([&](int s) {
      const Mask changed = (after[s] < before_[s]) | (after[s] > before_[s]);
      if constexpr (kSwitches > 0) {
        if (any(changed)) crossSwitch(run, when, s, after[s], changed);
      }
      modeAt(model, s) = after[s];
    });
    before_ = after;
  }

 private:
  static constexpr Scalar kNear = kSingle ? 1e-3 : 1e-7;

  static TS_INLINE Real& modeAt(Model& model, int s) {
    return s < kInTime ? model.timeSwitches[s] : model.stateSwitches[s - kInTime];
  }

  static TS_INLINE Vector<kSwitches> modesOf(Model& model) {
    return tabulate<kSwitches>([&](int s) { return modeAt(model, s); });
  }

  TS_INLINE void moveOn(Mask lanes) {
    isAtBreak_ = isAtBreak_ & !lanes;
    areUnlike_ = areUnlike_ & !lanes;
  }

  static TS_INLINE Mask differ(Real a, Real b) { return abs(a - b) > Real(kNear) * (abs(a) + abs(b)); }

  template <int Count>
  static TS_INLINE Real shiftOf(const Timing<Count, K>& timing, int which, int k) {
    const Real lead = timing.lead[k * Count + which];
    return select(lead == Real(0), Real(0), -lead / timing.speed[which]);
  }

  // Where nothing changes, even an infinite shift does no harm.
  static TS_INLINE void add(State& y, const State& rates, const Vector<K>& shift, Mask lanes) {
    forEach<K>([&](int k) {
      forEach<N>([&](int i) {
        Real& tangent = y[(k + 1) * N + i];
        assignWhere(lanes & (rates[i] != Real(0)), tangent, fma(rates[i], shift[k], tangent));
      });
    });
  }

  // The break takes this shift in `lanes`.
  TS_INLINE void setShift(auto& system, Mask lanes, auto ofDirection) {
    forEach<K>([&](int k) {
      const Real own = ofDirection(k);
      areUnlike_ = areUnlike_ | (lanes & isAtBreak_ & differ(own, system.shiftOfBreak[k]));
      assignWhere(lanes, system.shiftOfBreak[k], own);
    });
    isAtBreak_ = isAtBreak_ | lanes;
  }

  TS_INLINE void timeEvents(auto& system, Real t, const State& y, const State& velocity, const Mask* fires) {
    Timing<Model::events, K> timing;
    system.model.timingOfEvents(t, y, velocity, timing);
    forEach<Model::events, 2>([&](int e) {
      setShift(system, fires[e], [&](int k) { return Model::eventCrosses(e) ? shiftOf(timing, e, k) : Real(0); });
    });
  }

  // A solution that is turned back at a switch slides along it, and has no tangents.
  TS_INLINE void crossSwitch(auto& run, const TimePoint& when, int s, Real mode, Mask lanes) {
    auto& system = run.system;
    Timing<kSwitches, K> timing;
    const State before = system.velocity(when, run.y);
    system.model.timingOfSwitches(when.t, run.y, before, timing);
    const Real speed = timing.speed[s];
    // One that is not at its threshold was thrown over by the break before it, and moves with that.
    const Real near = Real(kNear) * abs(speed) * max(abs(when.t), abs(when.pastMeshPoint));
    const Mask wasGuessed = Mask(Model::hasConstraints && s >= kInTime) & (run.elapsed == Real(0));
    const Mask isOwn = lanes & !wasGuessed & (!isAtBreak_ | (timing.distance[s] < near));
    setShift(system, isOwn, [&](int k) { return shiftOf(timing, s, k); });

    modeAt(system.model, s) = mode;
    run.mend(when, lanes);
    const State after = system.velocity(when, run.y);
    add(run.y, before - after, system.shiftOfBreak, lanes);
    system.model.timingOfSwitches(when.t, run.y, after, timing);
    run.finish(isOwn & (speed * timing.speed[s] < Real(0)), Status::notDifferentiable);
  }

  Vector<kSwitches> before_;  // the modes before this round
  Mask isAtBreak_{false};
  Mask areUnlike_{false};  // breaks that move in different ways have met here, so a jump has no one shift
};

}  // namespace thetasweep::kernel
