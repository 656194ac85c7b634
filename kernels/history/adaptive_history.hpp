// The past of a delay equation at adaptive steps. Each lane keeps the curves of its own steps.
//
// A *break* is a time at which the solution or a low derivative jumps. It returns when a delay's lookup passes it, as
// a secondary break, one derivative higher. A step reads no further than the next break, and ends where it gets there.
// A lag shorter than the step reads the step's own curve, which is a guess until it has settled.
#pragma once

#include "kernels/control/bracket.hpp"
#include "kernels/history/cursor.hpp"
#include "kernels/model.hpp"
#include "kernels/step.hpp"

namespace thetasweep::kernel {

template <class Model, int Terms>
class AdaptiveHistory {
  static_assert(HasLags<Model>);

 public:
  using State = typename Model::State;
  using Dense = DenseOutput<Model::states, Terms>;

  TS_INLINE AdaptiveHistory(const Launch& launch, Scratch memory) : settings_(launch.ensemble), memory_(memory) {
    repeat<kRingAt + kRealsBesideRing>([&](int i) { memory_[i] = Real(0); });
  }

  // A break is followed through as many generations of secondary ones as the method's error has powers of the step.
  TS_INLINE void begin(Mask lanes, const State& y, Real errorPower) {
    depth_ = min(errorPower, Real(Scalar(Model::mostGenerations)));
    clearRings(memory_.after(kRingAt), settings_.historyLength, lanes);
    repeat<kWidth>([&](int field) {
      assignWhere(lanes, previous(field), Real(0));
      assignWhere(lanes, guess(field), Real(0));
    });
    eachState([&](int v) { assignWhere(lanes, guess(curveAt(v)), y[Model::remembered(v)]); });
    eachDelay([&](int k) {
      assignWhere(lanes, cursor(k)[kAge], Real(1));
      assignWhere(lanes, cursor(k)[kCopiedAge], Real(1));
      assignWhere(lanes, weight_[k], Real(0));
      if (varies(k)) assignWhere(lanes, speed_[k], Real(1));
    });
    assignWhere(lanes, now_, Real(0));
    assignWhere(lanes, surveyed_, Real(0));
    running_ = running_ | lanes;
    noteJump(lanes, filled<K>(Real(0)));
  }

  // A state has jumped, or a rate, where the next step starts.
  TS_INLINE void noteJump(Mask lanes, const Vector<Model::tangents>& shift) {
    note(lanes, depth_);
    assignWhere(lanes, shift_, shift);
  }
  TS_INLINE void noteKink(Mask lanes) { note(lanes, depth_ - Real(1)); }

  TS_INLINE void setRunning(Mask lanes) { running_ = lanes; }

  // Looks ahead from the start of a step. Returns the lanes that have passed a break, whose rates may have jumped.
  TS_INLINE Mask survey(Model& model, Real t, const State& y, Mask lanes) {
    if (const Mask marked = lanes & (generations_ > Real(0)); any(marked)) {
      markBreaks(memory_.after(kRingAt), settings_.historyLength, marked, LaneValues(generations_).of);
      forEach<K>([&](int k) {
        markShift(memory_.after(kRingAt), settings_.historyLength, marked, k, LaneValues(shift_[k]).of);
      });
      assignWhere(marked, generations_, Real(0));
    }
    Mask passed(false);
    eachDelay([&](int k) {
      const Real lag = model.lag(k, t, y);
      const Real time = now_ - max(lag, Real(0));
      if (varies(k)) assignWhere(lanes & (now_ > surveyed_), speed_[k], Real(1) - (lag - lag_[k]) / (now_ - surveyed_));
      assignWhere(lanes, lag_[k], lag);
      cursor(k).survey(lanes, LaneValues(time).of, LaneValues(Real(kRounding) * (now_ + abs(lag))).of);
      if constexpr (Model::pulses > 0) model.past.early[k] = oneIf(startsInHistory(k));
      const Mask crosses = lanes & (cursor(k)[kCrossed] > Real(0));
      note(crosses, cursor(k)[kCrossed] - Real(1));
      passed = passed | crosses;
      if constexpr (Model::mostLagKind == kOfPast) recallOne(model, k, {t, now_, true}, y, Mask(false));
    });
    assignWhere(lanes, surveyed_, now_);
    return passed;
  }

  // Of the last survey: the lanes in which a delay has passed a break, and how the time of that moves.
  TS_INLINE Mask hasPassed(int k) const { return cursor(k)[kCrossed] > Real(0); }
  TS_INLINE Vector<Model::tangents> shiftOfPassed(int k, Mask lanes) const {
    return tabulate<K>([&](int direction) {
      return shiftAt(memory_.after(kRingAt), settings_.historyLength, lanes, direction, LaneValues(cursor(k)[kAge]).of);
    });
  }

  // Of the last survey: the lanes with a lag that is too long, or more negative than so many steps' errors explain.
  TS_INLINE Mask hasBadLag(const Model& model, Real t, const State& y, const Tolerances& tolerances, Real steps) const {
    Mask bad(false);
    eachDelay([&](int k) {
      Real allowed = varies(k) ? Real(kRounding) * abs(t) : Real(0);
      if (Model::lagKind(k) >= kOfStates && any(lag_[k] < Real(0)))
        allowed = fma(steps + Real(10), fma(tolerances.relative, model.lagSize(k, t, y), tolerances.absolute), allowed);
      bad = bad | !(lag_[k] >= -allowed) | ((lag_[k] > longestLag()) & (lag_[k] < now_));
    });
    return bad;
  }

  // The elapsed time that the next step should not pass. Where a lag varies it aims beyond a break, and is cut there.
  TS_INLINE Real stop() const {
    Real first(kHuge);
    eachDelay([&](int k) {
      const Real lag = max(lag_[k], Real(0));
      const Real time = now_ - lag;
      // No steps tell how fine the history is.
      const Real horizon = select(startsInHistory(k), fma(Real(Scalar(0.3)), lag, time), cursor(k)[kHorizon]);
      if (varies(k)) {
        const Real distance = min(Real(Scalar(1.1)) * (cursor(k)[kBreak] - time), horizon - time);
        const Real reached = now_ + max(distance / speed_[k], Real(kRounding) * now_);
        assignWhere(speed_[k] > Real(0), first, min(reached, first));
      } else {
        first = min(min(cursor(k)[kBreak], horizon) + lag, first);
      }
    });
    return first;
  }

  // The first guess at a step's curve goes on with the last one, unless that was much shorter.
  TS_INLINE void openStep(const Step<Model::states>& step) {
    const Real perTime = select(step.h * previous(kPerTime) < Real(4), previous(kPerTime), Real(0));
    repeat<kWidth>([&](int field) { guess(field) = previous(field); });
    guess(kPerTime) = perTime;
    eachState([&](int v) {
      guess(curveAt(v)) = guess(curveAt(v)) + (step.y0[Model::remembered(v)] - guessAt(v, step.from).value);
    });
    eachDelay([&](int k) {
      const Real part = clamp(Real(1) - lag_[k] / step.h, Real(0), Real(1));
      weight_[k] = part * part;
    });
  }

  // The lanes that have read the guess since this was last asked.
  TS_INLINE Mask takeGuessers() {
    const Mask lanes = guessers_;
    guessers_ = Mask(false);
    return lanes;
  }

  // How far a curve is from the guess; it has settled at 1, which is a tenth of the tolerance.
  TS_INLINE Real distanceFromGuess(const Model& model, const Step<Model::states>& step, const Dense& dense) const {
    Real largest(0);
    repeat<3>([&](int point) {
      const Real s(Scalar(point + 1) / 3);
      const State y = dense.value(step, s);
      eachState([&](int v) {
        const int i = Model::remembered(v);
        const Real relative = fma(Real(5), model.tolerance[1], Real(32 * kEpsilon));
        const Real allowed = fma(relative, max(abs(step.y0[i]), abs(step.y1[i])), Real(5) * model.tolerance[0]);
        const Real distance = abs(y[i] - guessAt(v, step.elapsedAt(s)).value) / allowed;
        largest = max(largest, min(distance, Real(kHuge)));
      });
    });
    return largest;
  }

  TS_INLINE void setGuess(Mask lanes, const Step<Model::states>& step, const Dense& dense) {
    assignWhere(lanes, guess(kFrom), step.from);
    assignWhere(lanes, guess(kPerTime), Real(1) / step.h);
    eachState([&](int v) {
      const int i = Model::remembered(v);
      assignWhere(lanes, guess(curveAt(v)), step.y0[i]);
      forEach<Terms + 1>([&](int m) {
        const Real lower = m == 0 ? step.y0[i] - step.y1[i] : dense.q[m > 0 ? m - 1 : 0][i];
        assignWhere(lanes, guess(curveAt(v) + 1 + m), (m < Terms ? dense.q[m < Terms ? m : 0][i] : Real(0)) - lower);
      });
    });
  }

  // The attempts are over, and this is the step's curve.
  TS_INLINE void settle(const Step<Model::states>& step, const Dense& dense) {
    setGuess(Mask(true), step, dense);
    weight_ = filled<Model::delays>(Real(0));
  }

  // Ends the segment where a lag that varies reaches a break, and returns those lanes.
  template <class Segment>
  TS_INLINE Mask locate(Segment& segment, Mask lanes) const {
    Mask ahead(false);
    eachDelay([&](int k) { ahead = ahead | (Mask(varies(k)) & (cursor(k)[kBreak] < Real(kHuge))); });
    lanes = lanes & ahead;
    if (Model::mostLagKind == kConstant || !any(lanes)) return Mask(false);
    const auto beyond = [&](Real s) {
      const State y = segment.stateAt(s);
      Real most(-kHuge);
      eachDelay([&](int k) {
        if (!varies(k)) return;
        const Real lag = max(segment.system.model.lag(k, segment.timeAt(s), y), Real(0));
        most = max(segment.step.elapsedAt(s) - lag - cursor(k)[kBreak], most);
      });
      return most;
    };
    Bracket bracket{Real(0), Real(-kTiny), segment.end, Real(0)};
    Mask found(false);
    repeat<5>([&](int point) {
      const Real s = Real(Scalar(point) / 4) * segment.end;
      const Real value = beyond(s);
      const Mask rises = !found & (value > Real(0)) & Mask(point > 0);
      assignWhere(rises, bracket.high, s);
      assignWhere(rises, bracket.gHigh, value);
      found = found | rises;
      assignWhere(!found, bracket.low, s);
      assignWhere(!found, bracket.gLow, min(value, Real(-kTiny)));
    });
    found = found & lanes;
    assignWhere(found, segment.end, narrow(beyond, bracket, found, 4 * kEpsilon, Real(1)).high);
    return found;
  }

  // Keeps the settled curve, which counts up to this time.
  TS_INLINE void append(Mask lanes, Real elapsed) {
    lanes = lanes & (elapsed > now_);
    storeSteps(memory_, settings_, lanes, LaneValues(elapsed).of);
    repeat<kWidth>([&](int field) { assignWhere(lanes, previous(field), guess(field)); });
    eachDelay([&](int k) {
      cursor(k)[kAge] = cursor(k)[kAge] + oneIf(lanes);
      cursor(k)[kCopiedAge] = cursor(k)[kCopiedAge] + oneIf(lanes);
    });
    assignWhere(lanes, now_, elapsed);
  }

  // Sets model.past for the state y at a point of the current step. Returns the lanes whose past is overwritten.
  TS_INLINE Mask recall(Model& model, const TimePoint& when, const State& y, Mask lanes) {
    Mask lost(false);
    eachDelay([&](int k) { lost = lost | recallOne(model, k, when, y, lanes); });
    return lost;
  }

 private:
  static constexpr int kSize = Terms + 2;  // of a curve, in powers of the fraction of its step
  static constexpr int kWidth = realsOfStep(Model::rememberedStates, Terms);
  static constexpr int kRingAt = realsBeforeRing(Model::delays, Model::rememberedStates, Terms);
  static constexpr Scalar kRounding = 8 * kEpsilon;
  static constexpr int K = Model::tangents;
  using Ring = StepRing<kWidth + K>;  // a step ends with the shifts of a jump at its start

  struct Sample {
    Real value, slope, bend;
  };

  template <class Body>
  static TS_INLINE void eachDelay(Body&& body) {
    forEach<Model::delays, 2>(body);
  }
  template <class Body>
  static TS_INLINE void eachState(Body&& body) {
    forEach<Model::rememberedStates>(body);
  }

  static TS_INLINE bool varies(int k) { return Model::lagKind(k) != kConstant; }
  static TS_INLINE int curveAt(int v) { return kCurve + v * kSize; }
  TS_INLINE Real longestLag() const { return Real(static_cast<Scalar>(settings_.maxLag)); }

  // The memory starts with two steps, side by side for all lanes, and the cursors.
  TS_INLINE Real& guess(int field) const { return memory_[field]; }
  TS_INLINE Real& previous(int field) const { return memory_[kWidth + field]; }
  TS_INLINE Cursor<kWidth + K, kSize> cursor(int k) const {
    return {memory_.after(2 * kWidth + k * (kFieldsOfCursor + kSize)), memory_.after(kRingAt), settings_.historyLength,
            curveAt(Model::rememberedIndex(k))};
  }

  TS_INLINE Mask startsInHistory(int k) const { return cursor(k)[kFloor] == Real(-kHuge); }
  TS_INLINE void note(Mask lanes, Real generations) {
    assignWhere(lanes, generations_, max(generations, generations_));
  }

  static TS_LANE_LOOP void clearRings(Scratch rings, Index limit, Mask lanes) {
    for (int lane = 0; lane < kLanes; ++lane) {
      if (holds(lanes, lane)) Ring(rings, limit, lane).clear();
    }
  }

  static TS_LANE_LOOP void markBreaks(Scratch rings, Index limit, Mask lanes, const Scalar* generations) {
    for (int lane = 0; lane < kLanes; ++lane) {
      if (!holds(lanes, lane)) continue;
      Scalar& own = Ring(rings, limit, lane).at(0, kGenerations);
      own = generations[lane] > own ? generations[lane] : own;
    }
  }

  static TS_LANE_LOOP void markShift(Scratch rings, Index limit, Mask lanes, int direction, const Scalar* shifts) {
    for (int lane = 0; lane < kLanes; ++lane) {
      if (holds(lanes, lane)) Ring(rings, limit, lane).at(0, kWidth + direction) = shifts[lane];
    }
  }

  static TS_LANE_LOOP Real shiftAt(Scratch rings, Index limit, Mask lanes, int direction, const Scalar* ages) {
    Scalar shifts[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) {
      const Ring ring(rings, limit, lane);
      const int age = holds(lanes, lane) ? static_cast<int>(ages[lane]) : ring.stored() + 1;
      shifts[lane] = age <= ring.stored() && ring.generations(age) > 0 ? ring.at(age, kWidth + direction) : 0;
    }
    return pack(shifts);
  }

  static TS_LANE_LOOP void storeSteps(Scratch memory, const Ensemble& settings, Mask lanes, const Scalar* ends) {
    for (int lane = 0; lane < kLanes; ++lane) {
      if (!holds(lanes, lane)) continue;
      Ring ring(memory.after(kRingAt), settings.historyLength, lane);
      forEach<kWidth - kPerTime>([&](int i) { ring.at(0, kPerTime + i) = memory.lane(kPerTime + i, lane); });
      ring.advance(ends[lane], static_cast<Scalar>(settings.reach));
    }
  }

  static TS_INLINE Sample evaluate(Scratch curve, Real s, Real perTime) {
    Sample sum{curve[kSize - 1], Real(0), Real(0)};
    forEach<kSize - 1>([&](int m) {
      sum = {fma(sum.value, s, curve[kSize - 2 - m]), fma(sum.slope, s, sum.value), fma(sum.bend, s, sum.slope)};
    });
    return {sum.value, sum.slope * perTime, Real(2) * sum.bend * perTime * perTime};
  }

  TS_INLINE Sample guessAt(int v, Real time) const {
    return evaluate(memory_.after(curveAt(v)), (time - guess(kFrom)) * guess(kPerTime), guess(kPerTime));
  }

  TS_INLINE Mask recallOne(Model& model, int k, const TimePoint& when, const State& y, Mask lanes) {
    const int v = Model::rememberedIndex(k);
    const auto at = cursor(k);
    const Real now = when.pastMeshPoint;
    const Real lag = max(model.lag(k, when.t, y), Real(0));
    // A trial state may stray, and must not ask for what no accepted one does.
    const Real time = now - (varies(k) ? select(lag < now, min(lag, longestLag()), lag) : lag);
    const Mask own = running_ & (time >= at[kOwnFrom]);
    const Mask past = running_ & !own;
    if (const Mask away = past & ((time < at[kLow]) | (time >= at[kHigh])); any(away))
      at.seek(away, LaneValues(time).of);

    const Real s = (time - at[kCopiedFrom]) * at[kCopiedPerTime];
    Sample sample = evaluate(at.fields.after(kCopiedCurve), min(s, Real(3)), at[kCopiedPerTime]);
    Mask lost(false);
    if (const Mask early = past & (at[kSource] != Real(kStoredStep)); any(early)) {
      assignWhere(early, sample.value, model.lateHistory(k, when.t, y));
      assignWhere(early, sample.slope, model.lateHistorySlope(k, when.t, y));
      if constexpr (K > 0) assignWhere(early, sample.bend, model.lateHistoryBend(k, when.t, y));
      lost = early & (at[kSource] == Real(kOverwritten));
    }
    Real weight(0);
    Real drift(0);
    if (const Mask guesses = own | (running_ & (weight_[k] > Real(0))); any(guesses)) {
      // The present state's distance from the guess corrects it. So the Jacobian sees a short lag, and a lag of 0 is
      // exact whatever the guess.
      const Sample then = guessAt(v, time);
      const Sample present = guessAt(v, now);
      assignWhere(guesses, weight, select(lag <= Real(kRounding) * now, Real(1), weight_[k]));
      const Real base = select(own, then.value, sample.value);
      assignWhere(guesses, sample.value, fma(weight, y[Model::remembered(v)] - present.value, base));
      // A Rosenbrock step takes this slope for all its stages, most of which read the guess.
      assignWhere(guesses, sample.slope, select(own, then.slope, fma(weight, then.slope - sample.slope, sample.slope)));
      assignWhere(own, sample.bend, then.bend);
      assignWhere(guesses, drift, -weight * present.slope);
      guessers_ = guessers_ | (lanes & guesses);
    }
    model.past.value[k] = sample.value;
    model.past.weight[k] = weight;
    model.past.slope[k] = sample.slope;
    if constexpr (K > 0) model.past.bend[k] = sample.bend;
    model.past.drift[k] = drift;
    return lost;
  }

  const Ensemble& settings_;
  Scratch memory_;
  Real now_{0};                           // the elapsed time at which the step that is tried starts
  Real surveyed_{0};                      // that time at the last survey
  Real generations_{0};                   // of a break at that time, until the ring is told
  Vector<K> shift_ = filled<K>(Real(0));  // of the latest jump
  Real depth_{0};
  Vector<Model::delays> lag_ = filled<Model::delays>(Real(0));
  Vector<Model::delays> speed_ = lag_;  // at which a lookup moves through the past
  Vector<Model::delays> weight_ = lag_;
  Mask running_{false};
  Mask guessers_{false};
};

}  // namespace thetasweep::kernel
