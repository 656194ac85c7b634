// What events and switches do to tangents. The time of such a break moves by a shift in each direction, so
//
//   S+ = G_y (S- + f- shift) + G_t shift + G_p - f+ shift,    shift = -(c_y S- + c_p) / (c_y f- + c_t)
//
// for a jump y+ = G(t, y-) at c(t, y) = 0. The model's jump() has the terms in G, and a switch has G = y. Breaks that
// meet but move in different ways are taken in *turns*. Events that interfere must share theirs.
#pragma once

#include "kernels/breaks/switches.hpp"

namespace thetasweep::kernel {

template <class Model>
class TangentJumps : public BreakDefaults {
  static constexpr int N = Model::ownStates, K = Model::tangents, kEvents = Model::events;
  static constexpr int kInTime = Model::switchesInTime, kSwitches = kInTime + Model::switchesOnStates;
  // Whether switches can wait for their turn while the events of an earlier one fire.
  static constexpr bool kWaits = kEvents > 0 && kSwitches > 0 && !Model::hasConstraints;
  static constexpr int kAwaited = kWaits ? kInTime : 0;
  static_assert(HasTangents<Model>);

 public:
  using State = typename Model::State;

  TS_INLINE explicit TangentJumps(const Launch& launch) : BreakDefaults(launch) {
    eachEvent([&](int e) { postponed_[e] = Mask(false); });
  }

  // The start is a break that does not move.
  TS_INLINE void begin(auto& run, Mask lanes) {
    assignWhere(lanes, run.system.shiftOfBreak, filled<K>(Real(0)));
    moveOn(lanes);
    isAtBreak_ = isAtBreak_ | lanes;
    isFresh_ = isFresh_ | lanes;
    waits_ = waits_ & !lanes;
  }
  TS_INLINE void arrive(auto& run, const TimePoint& /*when*/, Mask lanes, StepEnd& /*end*/) {
    if (any(lanes & isAtBreak_)) moveOn(lanes);
    assignWhere(lanes, run.system.shiftOfBreak, filled<K>(Real(0)));
  }

  // Before a jump, the tangents become those of the state at the moving time of the break.
  TS_INLINE void beforeJump(auto& run, const TimePoint& when, Mask lanes, Mask* located) {
    auto& system = run.system;
    const State velocity = velocityBefore(run, when);
    if (located != nullptr) timeEvents(run, when, velocity, located);
    if (located == nullptr && Model::hasConstraints) run.finish(lanes & (turn_ > Real(0)), Status::notDifferentiable);
    assignWhere(lanes, system.model.shift, system.shiftOfBreak);
    move(run, velocity, lanes);
  }

  // The values of an event from a queue start with the shifts of its time.
  TS_INLINE void beforeEvents(auto& run, const TimePoint& when, Mask lanes, const Mask* fires, const auto& values) {
    auto& system = run.system;
    if constexpr (Model::queuesEvents) {
      const Vector<K> before = system.shiftOfBreak;
      const State velocity = velocityBefore(run, when);
      noteMove(system, Noted::moved, Real(-1) * velocity, lanes);
      setShift(system, lanes, tabulate<K>([&](int k) { return values[k]; }));
      note(system.model, {Noted::dequeued, lanes});
      noteMove(system, Noted::moved, velocity, lanes);
      add(run.y, velocity, system.shiftOfBreak - before, lanes);
      assignWhere(lanes, system.model.shift, system.shiftOfBreak);
    }
    eachEvent([&](int e) {
      const Mask late = lanes & fires[e] & (turn_ > Real(0));
      for (int other = 0; other < kEvents && any(late); ++other) {
        if (Model::eventsInterfere(e, other)) run.finish(late & (turnOf_[other] < turn_), Status::notDifferentiable);
      }
      assignWhere(lanes & fires[e], turnOf_[e], turn_);
    });
  }

  // After a jump, they become those at a fixed time again.
  TS_INLINE void afterJump(auto& run, const TimePoint& when, Mask lanes, Mask stopped) {
    assignWhere(lanes & !stopped, run.system.model.shift, filled<K>(Real(0)));
    move(run, Real(-1) * run.system.velocity(when, run.y), lanes & !stopped, Noted::resumed);
  }

  // An event that stops the trajectory must not hide the others.
  TS_INLINE Mask postponed(auto& run, Mask* fires) {
    Mask lanes(false);
    eachEvent([&](int e) {
      lanes = lanes | (fires[e] = postponed_[e]);
      postponed_[e] = Mask(false);
    });
    run.status = select(lanes & (run.status == Code(numberOf(Status::stopped))),
                        Code(numberOf(Status::notDifferentiable)), run.status);
    jumpedInTurns_ = jumpedInTurns_ | lanes;
    return lanes;
  }

  TS_INLINE Mask due(const auto& /*run*/) const { return kWaits ? waits_ : Mask(false); }

  // A switch in time that is at its threshold at the start is crossed there.
  TS_INLINE void openRound(auto& run, int round, Mask lanes) {
    Model& model = run.system.model;
    modes_ = modesOf(model);
    if (round == 0 && !run.kIsObserved) moveOn(lanes & (run.elapsed != Real(0)));  // arrive() is then left out
    if (round > 0) isFresh_ = isFresh_ & !lanes;
    if constexpr (kInTime > 0 && !Model::hasConstraints) {
      const Vector<kInTime> now = model.timeSwitches;
      if (any(lanes & isFresh_)) {
        const Clock& clock = run.clock;
        const Real lapse = Real(4 * kEpsilon) * max(abs(clock.origin), Real(Scalar(1e-9)) * abs(clock.span));
        Switches<Model>::settleInTime(model, fnma(clock.direction(), lapse, clock.origin), run.y, lanes & isFresh_);
        modes_ = modesOf(model);
      }
      forEach<kInTime>([&](int s) { model.timeSwitches[s] = select(waits_, awaited_[s], now[s]); });
    }
    waits_ = Mask(false);
  }

  // The modes have changed. They are changed again one by one: in each turn one that is at its threshold, then all that
  // move alike, and those that these throw over.
  TS_INLINE void apply(auto& run, const TimePoint& when, Mask lanes) {
    if constexpr (kSwitches > 0) {
      Model& model = run.system.model;
      const Vector<kSwitches> after = modesOf(model);
      const Vector<kEvents> last = conditionsOf(model, when.t, run.y);
      setModes(model, modes_);
      const Vector<kEvents> first = conditionsBefore(model, when.t, run.y);
      Mask opensTurn = !isAtBreak_;
      Mask open = lanes;
      for (int sweep = 0; any(open) && sweep <= 2 * kSwitches; ++sweep) {
        Mask crossed(false);
        Mask left(false);
        forEach<kSwitches, 1>([&](int s) {
          const Mask changes = open & ((after[s] < modes_[s]) | (after[s] > modes_[s]));
          if (!any(changes)) return;
          const Mask crosses = crossSwitch(run, when, s, after[s], changes, opensTurn & !crossed);
          crossed = crossed | crosses;
          left = left | (changes & !crosses);
        });
        opensTurn = left & !crossed;
        if (kWaits && any(opensTurn)) waitForEvents(run, when, first, last, opensTurn);
        open = left & !waits_;
      }
      assignWhere(!waits_, modes_, after);
      setModes(model, modes_);
      forEach<kAwaited>([&](int s) { awaited_[s] = after[s]; });
    }
  }

  // These lanes are at a break with these shifts.
  TS_INLINE void setShift(auto& system, Mask lanes, const Vector<K>& shift) {
    turn_ = turn_ + oneIf(lanes & isAtBreak_ & differ(shift, system.shiftOfBreak));
    assignWhere(lanes, system.shiftOfBreak, shift);
    isAtBreak_ = isAtBreak_ | lanes;
  }

  // The tangents get these rates times the shifts.
  static TS_INLINE void move(auto& run, const State& rates, Mask lanes, Noted kind = Noted::moved) {
    noteMove(run.system, kind, rates, lanes);
    add(run.y, rates, run.system.shiftOfBreak, lanes);
  }

  static TS_INLINE Mask differ(const Vector<K>& a, const Vector<K>& b) {
    Mask lanes(false);
    forEach<K>([&](int k) { lanes = lanes | (abs(a[k] - b[k]) > Real(kNear) * (abs(a[k]) + abs(b[k]))); });
    return lanes;
  }

 private:
  static constexpr Scalar kNear = kNegligible;

  template <class Body>
  static TS_INLINE void eachEvent(Body&& body) {
    forEach<kEvents, 2>(body);
  }

  // Each list has its own loop. NVRTC 13.0 overlooks a store through a reference that may be to either.
  static TS_INLINE Vector<kSwitches> modesOf(const Model& model) {
    Vector<kSwitches> modes;
    forEach<kInTime>([&](int s) { modes[s] = model.timeSwitches[s]; });
    forEach<kSwitches - kInTime>([&](int s) { modes[kInTime + s] = model.stateSwitches[s]; });
    return modes;
  }

  static TS_INLINE void setModes(Model& model, const Vector<kSwitches>& modes) {
    forEach<kInTime>([&](int s) { model.timeSwitches[s] = modes[s]; });
    forEach<kSwitches - kInTime>([&](int s) { model.stateSwitches[s] = modes[kInTime + s]; });
  }

  TS_INLINE void moveOn(Mask lanes) {
    isAtBreak_ = isAtBreak_ & !lanes;
    isFresh_ = isFresh_ & !lanes;
    jumpedInTurns_ = jumpedInTurns_ & !lanes;
    assignWhere(lanes, turn_, Real(0));
    assignWhere(lanes, turnOf_, filled<kEvents>(Real(kHuge)));
  }

  // Where nothing changes, even an infinite shift does no harm. Nor do undefined rates, without a shift.
  static TS_INLINE void add(State& y, const State& rates, const Vector<K>& shift, Mask lanes) {
    forEach<K>([&](int k) {
      forEach<N>([&](int i) {
        Real& tangent = y[(k + 1) * N + i];
        assignWhere(lanes & (rates[i] != Real(0)) & (shift[k] != Real(0)), tangent, fma(rates[i], shift[k], tangent));
      });
    });
  }

  static TS_INLINE void noteMove(const auto& system, Noted kind, const State& rates, Mask lanes) {
    note(system.model, {kind, lanes & (system.shiftOfBreak[0] != Real(0))}, rates);
  }

  static TS_INLINE State velocityBefore(auto& run, const TimePoint& when) {
    State velocity = run.system.velocity(when, run.y);
    run.breaks.template with<Taping<Model>>([&](const auto& taping) { taping.takeArrival(velocity); });
    return velocity;
  }

  // Of a break, and for a reverse pass how the first came about: from the argument `early` before, times `perLead`.
  struct Shifts {
    Vector<K> of = filled<K>(Real(0));
    Real early{0}, perLead{0};
  };

  // Events are numbered before switches.
  TS_INLINE void adopt(auto& run, Real t, const State& velocity, int which, Mask lanes, const Shifts& shifts) {
    setShift(run.system, lanes, shifts.of);
    if constexpr (Model::isTaped) {
      State y = run.y;
      assignWhere(shifts.early != Real(0), y, along(y, -shifts.early, velocity));
      const Real perLead = select(shifts.of[0] == Real(0), Real(0), shifts.perLead);
      note(run.system.model, {Noted::timed, lanes, t - shifts.early, perLead, which}, y);
    }
  }

  // Sets the timing by read(t, y, timing), and returns the shifts of one of its breaks. A condition such as (t - a)^3
  // has no slope at its zero, and is then read a little earlier.
  template <int Count>
  static TS_INLINE Shifts shiftOf(const auto& run, Real t, const State& velocity, int which, Mask lanes, auto read,
                                  Timing<Count, K>& timing) {
    const Real lapse =
        fma(Real(Scalar(kSingle ? 1e-3 : 1e-8)), run.clock.span, run.clock.direction() * roundingOfTime(t, t));
    Shifts shifts;
    Vector<K>& shift = shifts.of;
    Mask isFlat(true);
    for (int earlier = 0; earlier < 2 && any(lanes & isFlat); ++earlier) {
      Timing<Count, K> at;
      read(earlier ? t - lapse : t, earlier ? along(run.y, -lapse, velocity) : run.y, at);
      forEach<K>([&](int k) {
        const Real lead = at.lead[k * Count + which];
        const Mask isOpen =
            earlier ? isFlat & ((shift[k] == Real(0)) | !isFinite(timing.lead[k * Count + which])) : isFlat;
        assignWhere(isOpen, shift[k], select(lead == Real(0), Real(0), -lead / at.speed[which]));
        assignWhere(isOpen, shifts.early, earlier ? lapse : Real(0));
        assignWhere(isOpen, shifts.perLead, Real(-1) / at.speed[which]);
      });
      if (earlier == 0) timing = at;
      isFlat = timing.speed[which] == Real(0);
    }
    return shifts;
  }

  // Those that do not move as the first does are postponed.
  TS_INLINE void timeEvents(auto& run, const TimePoint& when, const State& velocity, Mask* fires) {
    auto& system = run.system;
    const auto read = [&](Real t, const State& y, auto& out) { system.model.timingOfEvents(t, y, velocity, out); };
    Mask hasShift(false);
    repeat<kEvents>([&](int e) {
      if (!any(fires[e])) return;
      Timing<kEvents, K> timing;
      Shifts shifts;
      if (Model::eventCrosses(e)) shifts = shiftOf(run, when.t, velocity, e, fires[e], read, timing);
      run.finish(fires[e] & !isFinite(shifts.of), Status::notDifferentiable);
      postponed_[e] = fires[e] & hasShift & differ(shifts.of, system.shiftOfBreak);
      fires[e] = fires[e] & !postponed_[e];
      adopt(run, when.t, velocity, e, fires[e], shifts);
      hasShift = hasShift | fires[e];
    });
  }

  // Returns the lanes in which it is this switch's turn. A solution that is turned back there slides along it, and has
  // no tangents.
  TS_INLINE Mask crossSwitch(auto& run, const TimePoint& when, int s, Real mode, Mask lanes, Mask opensTurn) {
    auto& system = run.system;
    const State before = system.velocity(when, run.y);
    const auto read = [&](Real t, const State& y, auto& out) { system.model.timingOfSwitches(t, y, before, out); };
    Timing<kSwitches, K> timing;
    Shifts shifts = shiftOf(run, when.t, before, s, lanes, read, timing);
    Vector<K>& shift = shifts.of;
    // At the start, a derivative is that for a growing value. A switch that this moves out of the run stays crossed.
    forEach<K>([&](int k) { assignWhere(isFresh_ & (shift[k] * run.clock.direction() < Real(0)), shift[k], Real(0)); });

    const Real speed = timing.speed[s];
    const Real near = Real(16) * abs(speed) * roundingOfTime(when.t, run.elapsed);
    const Mask wasGuessed = Mask(Model::hasConstraints && s >= kInTime) & (run.elapsed == Real(0));
    const Mask isOwn = !wasGuessed & (!isAtBreak_ | ((speed != Real(0)) & (timing.distance[s] <= near)));
    lanes = lanes &
            (opensTurn | selectMask(isOwn, isAtBreak_ & !differ(shift, system.shiftOfBreak), timing.mode[s] == mode));
    if (!any(lanes)) return lanes;
    adopt(run, when.t, before, kEvents + s, lanes & isOwn, shifts);

    assignWhere(lanes, modes_[s], mode);
    setModes(system.model, modes_);
    run.mend(when, lanes);
    const State after = system.velocity(when, run.y);
    move(run, before - after, lanes);
    system.model.timingOfSwitches(when.t, run.y, after, timing);
    run.finish(lanes & selectMask(isOwn, speed * timing.speed[s] < Real(0), jumpedInTurns_), Status::notDifferentiable);
    return lanes;
  }

  static TS_INLINE Vector<kEvents> conditionsOf(const Model& model, Real t, const State& y) {
    Reading<kEvents> reading{};
    if constexpr (kWaits) model.watchEvents(t, y, y, reading);
    return Model::queuesEvents ? tabulate<kEvents>([&](int e) { return oneIf(reading.value[e] > Real(0)); })
                               : reading.value;
  }

  TS_INLINE Vector<kEvents> conditionsBefore(const Model& model, Real t, const State& y) const {
    Vector<kEvents> conditions = conditionsOf(model, t, y);
    if constexpr (Model::queuesEvents)
      eachEvent([&](int e) { assignWhere(isFresh_, conditions[e], Real(Scalar(Model::eventIsTrueAtFirst(e)))); });
    return conditions;
  }

  // A condition that the turns so far have changed must be seen with their shift. If later ones change it again, the
  // order decides whether its event fires.
  TS_INLINE void waitForEvents(auto& run, const TimePoint& when, const Vector<kEvents>& first,
                               const Vector<kEvents>& last, Mask lanes) {
    const Vector<kEvents> now = conditionsOf(run.system.model, when.t, run.y);
    if constexpr (!Model::queuesEvents) lanes = lanes & !isFresh_;
    eachEvent([&](int e) {
      const Mask changed = lanes & ((now[e] < first[e]) | (now[e] > first[e]));
      waits_ = waits_ | changed;
      run.finish(changed & (now[e] != last[e]), Status::notDifferentiable);
    });
  }

  Vector<kSwitches> modes_;                               // those that the tangents have reached
  Vector<kAwaited> awaited_ = filled<kAwaited>(Real(0));  // and those that are still to come, where it `waits_`
  Real turn_{0};
  Vector<kEvents> turnOf_ = filled<kEvents>(Real(kHuge));
  Mask postponed_[kEvents > 0 ? kEvents : 1];
  Mask isAtBreak_{false}, isFresh_{false}, waits_{false};
  Mask jumpedInTurns_{false};  // so a switch that is thrown over has no one cause
};

}  // namespace thetasweep::kernel
