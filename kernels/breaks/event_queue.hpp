// The rules of SBML's events. One joins a queue when its trigger turns true, and is executed when its delay is over, in
// the order of priority. The triggers are read again after each execution. At adaptive steps a trigger changes only
// with a switch or a jump, and steps land on what is due. Fixed steps are cut.
#pragma once

#include "kernels/breaks/events.hpp"
#include "kernels/noise/philox.hpp"

namespace thetasweep::kernel {

template <class Model>
class EventQueue {
  static constexpr int kCount = Model::events;
  static_assert(HasQueuedEvents<Model>);

 public:
  using State = typename Model::State;
  // Of an event at one instant or, at fixed steps, in one step.
  static constexpr int mostRepeats = 1000 + 4 * kCount;
  // Of the event that a round executes: what it kept when it joined.
  using Values = Vector<Model::eventValues>;

  Mask fires[kCount];

  TS_INLINE explicit EventQueue(const Launch& launch)
      : places_(Scratch(launch).after(Model::ScratchAt::queue)), seed_(launch.ensemble.seed) {}

  // What is due within rounding of a switch waits for it.
  TS_INLINE Real nextStop(const Clock& clock, Real stop) const {
    const Real due = next_ - clock.origin;
    return select(due < stop - Real(0.5) * roundingOfTime(clock.at(stop), clock.at(stop)), due, stop);
  }
  TS_INLINE Mask pending() const { return next_ < Real(kHuge); }
  TS_INLINE Mask isDue(Real t) const { return hasCome(next_, t); }

  // Returns the lanes that need a jump now. At adaptive steps that waits for the first look at the switches.
  TS_INLINE Mask begin(const Model& /*model*/, Real /*t*/, const State& /*y*/, Mask lanes) {
    forEach<kCount>([&](int k) { assignWhere(lanes, isTrue_[k], Real(Scalar(Model::eventIsTrueAtFirst(k)))); });
    for (int place = 0; place < used_; ++place) assignWhere(lanes, owner(place), Real(kFree));
    assignWhere(lanes, next_, Real(kHuge));
    assignWhere(lanes, draws_, Real(0));
    return lanes & Mask(!Model::adaptive);
  }

  // Returns the lanes that need a jump.
  TS_INLINE Mask noticeModes(const Model& model, Real t, const State& y, Mask lanes) const {
    return lanes & (anyTriggerChanged(model, t, y) | isDue(t));
  }

  template <class Segment>
  TS_INLINE Real roughness(const Segment& /*segment*/, const Tolerances& /*tolerances*/) const {
    return Real(0);
  }

  // Ends the segment where a jump is first needed, and returns those lanes.
  template <class Segment>
  TS_INLINE Mask locate(Segment& segment, Mask lanes, Verdict& /*verdict*/) const {
    if constexpr (Model::adaptive) return Mask(false);
    const Mask due = lanes & isDue(segment.timeAt(Real(1)));
    assignWhere(due, segment.end, clamp((next_ - segment.step.t0) / segment.step.h, Real(0), Real(1)));
    const auto change = [&](Real s) {
      return select(anyTriggerChanged(segment.system.model, segment.timeAt(s), segment.stateAt(s)), Real(1), Real(-1));
    };
    const Mask changed = lanes & (change(segment.end) > Real(0));
    if (any(changed))
      assignWhere(changed, segment.end,
                  narrow(change, {Real(0), Real(-1), segment.end, Real(1)}, changed, kEpsilon, Real(1)).high);
    return due | changed;
  }

  static TS_INLINE Values firstRound(const auto&... /*ignored*/) { return filled<Model::eventValues>(Real(0)); }

  // Takes the next event out of the queue, and returns the lanes that have one.
  TS_INLINE Mask choose(auto& system, const TimePoint& when, const State& y, Mask lanes, Values& kept,
                        Verdict& verdict) {
    system.recall(when, y, Mask(false));
    followTriggers(system.model, when.t, y, lanes, verdict);
    const Real chosen = placeOfNext(system.model, when.t, y, lanes);
    event_ = Real(kFree);
    for (int place = 0; place < used_; ++place) {
      const Mask here = chosen == Real(Scalar(place));
      forEach<Model::eventValues>([&](int i) { assignWhere(here, kept[i], field(place, 2 + i)); });
      note(system.model, {Noted::taken, here, Real(0), Real(0), place});
      assignWhere(here, event_, owner(place));
      assignWhere(here, owner(place), Real(kFree));
    }
    forEach<kCount>([&](int k) { fires[k] = event_ == Real(Scalar(k)); });
    return lanes & (chosen >= Real(0));
  }

  TS_INLINE void execute(Model& model, Real t, State& y, const Values& kept) const {
    repeat<kCount>([&](int k) {
      const Mask lanes = event_ == Real(Scalar(k));
      if (!any(lanes)) return;
      Values values = kept;
      if (!Model::eventUsesTriggerValues(k)) model.valuesOfEvent(k, t, y, values);
      note(model, {Noted::jump, lanes, t, Real(0), k}, y, values);
      model.executeEvent(k, lanes, t, y, values);
    });
  }

  // At adaptive steps the switches must be read before the next event.
  static TS_INLINE Mask goOn(auto& /*system*/, const TimePoint& /*when*/, const State& /*y*/, Mask lanes, Mask allowed,
                             const auto&... /*ignored*/) {
    return lanes & allowed & Mask(!Model::adaptive);
  }

  TS_INLINE void close() {
    next_ = Real(kHuge);
    for (int place = 0; place < used_; ++place) assignWhere(owner(place) >= Real(0), next_, min(next_, time(place)));
  }

 private:
  static constexpr Scalar kFree = -1;

  // A place has the number of its event, its time and its values.
  TS_INLINE Real& field(int place, int number) const { return places_[place * (2 + Model::eventValues) + number]; }
  TS_INLINE Real& owner(int place) const { return field(place, 0); }
  TS_INLINE Real& time(int place) const { return field(place, 1); }

  static TS_INLINE Mask hasCome(Real time, Real t) { return time <= t + roundingOfTime(t, t); }

  static TS_INLINE Vector<kCount> triggers(const Model& model, Real t, const State& y) {
    Reading<kCount> reading;
    model.watchEvents(t, y, y, reading);
    return tabulate<kCount>([&](int k) { return oneIf(reading.value[k] > Real(0)); });
  }

  TS_INLINE Mask anyTriggerChanged(const Model& model, Real t, const State& y) const {
    const Vector<kCount> now = triggers(model, t, y);
    Mask changed(false);
    forEach<kCount>([&](int k) { changed = changed | (now[k] != isTrue_[k]); });
    return changed;
  }

  TS_INLINE void followTriggers(const Model& model, Real t, const State& y, Mask lanes, Verdict& verdict) {
    const Vector<kCount> before = isTrue_;
    const Vector<kCount> now = triggers(model, t, y);
    assignWhere(lanes, isTrue_, now);
    Vector<kCount> delays;
    model.delaysOfEvents(t, y, delays);
    repeat<kCount>([&](int k) {
      const Mask lapses = lanes & (now[k] < before[k]) & Mask(!Model::eventPersists(k));
      for (int place = 0; any(lapses) && place < used_; ++place)
        assignWhere(lapses & (owner(place) == Real(Scalar(k))), owner(place), Real(kFree));
      const Mask joins = lanes & (now[k] > before[k]);
      if (!any(joins)) return;
      verdict.hasBadDelay = verdict.hasBadDelay | (joins & !(delays[k] >= Real(0)));
      Values values = filled<Model::eventValues>(Real(0));
      model.valuesOfEvent(k, t, y, values);
      const auto onJoining = [&](int place, Mask takes) {
        note(model, {Noted::joined, takes, t, Real(Scalar(place)), k}, y);
      };
      verdict.pilesUp = verdict.pilesUp | enqueue(k, t + delays[k], values, joins, onJoining);
    });
  }

  // Returns the lanes whose queue is full.
  TS_INLINE Mask enqueue(int k, Real due, const Values& values, Mask lanes, auto onJoining) {
    for (int place = 0; any(lanes) && place < Model::queuePlaces; ++place) {
      if (place == used_) owner(used_++) = Real(kFree);
      const Mask takes = lanes & (owner(place) == Real(kFree));
      assignWhere(takes, owner(place), Real(Scalar(k)));
      assignWhere(takes, time(place), due);
      forEach<Model::eventValues>([&](int i) { assignWhere(takes, field(place, 2 + i), values[i]); });
      onJoining(place, takes);
      lanes = lanes & !takes;
    }
    return lanes;
  }

  // The place of the event to execute, or -1. Without priorities they go in the model's order.
  TS_INLINE Real placeOfNext(const Model& model, Real t, const State& y, Mask lanes) {
    Vector<kCount> priorities;
    if constexpr (Model::hasPriorities) model.prioritiesOfEvents(t, y, priorities);
    Real chosen(-1), highest(0), first(0), ties(0);
    for (int place = 0; place < used_; ++place) {
      const Real k = owner(place);
      const Mask due = lanes & (k >= Real(0)) & hasCome(time(place), t);
      if (!any(due)) continue;
      Real priority(-kHuge);
      if constexpr (Model::hasPriorities)
        forEach<kCount>(
            [&](int other) { assignWhere(k == Real(Scalar(other)), priority, max(priorities[other], Real(-kHuge))); });
      const Mask leads = due & ((chosen < Real(0)) | (priority > highest));
      const Mask tied = due & !leads & (priority == highest);
      ties = select(leads, Real(1), ties + oneIf(tied));
      Mask wins = k < first;
      if (const Mask draws = tied & (priority > Real(-kHuge)); Model::hasPriorities && any(draws))
        wins = selectMask(draws, draw(draws) * ties < Real(1), wins);
      const Mask takes = leads | (tied & wins);
      assignWhere(takes, chosen, Real(Scalar(place)));
      assignWhere(takes, highest, priority);
      assignWhere(takes, first, k);
    }
    return chosen;
  }

  // From (0, 1), by the seed and the number of the trajectory's draws alone.
  TS_INLINE Real draw(Mask lanes) {
    const LaneValues numbers(draws_);
    draws_ = draws_ + oneIf(lanes);
    const unsigned long long seed = seed_;
    return fromLanes([&numbers, seed](int lane) {
      return (randomBlock(seed, 0U, kFirstTableSource - 1, static_cast<unsigned>(numbers.of[lane]), 0U).of[0] >> 9) *
             Scalar(0x1p-23);
    });
  }

  Scratch places_;
  unsigned long long seed_;
  int used_ = 0;  // no lane has taken a later place
  Vector<kCount> isTrue_ = filled<kCount>(Real(0));
  Real next_{kHuge}, event_{kFree};
  Real draws_{0};
};

}  // namespace thetasweep::kernel
