// Where one delay reads each lane's ring. It holds a copy of those steps side by side, so most lookups visit no lane.
#pragma once

#include "kernels/history/step_ring.hpp"
#include "kernels/loops.hpp"

namespace thetasweep::kernel {

enum CursorField {
  // Set by survey(), for the step that is to be tried:
  kAge,       // of the step that its first lookup falls in
  kFloor,     // that step serves from here on, which is a little early, against rounding
  kYoungest,  // the last step that it may read, which serves beyond its end; 0 if there is no break ahead
  kBreak,     // where that one ends
  kHorizon,   // how far it should read at most
  kOwnFrom,   // from here on it reads its own curve
  kCrossed,   // the most generations of the breaks that the cursor has just passed
  // Of the copy:
  kCopiedAge,
  kLow,  // it serves from here
  kHigh,
  kSource,
  kCopiedFrom,
  kCopiedPerTime,
  kCopiedCurve
};
static_assert(kCopiedCurve == kFieldsOfCursor);

enum Source { kStoredStep, kBeforeStart, kOverwritten };

// A curve has `Size` coefficients.
template <int Width, int Size>
struct Cursor {
  using Ring = StepRing<Width>;

  Scratch fields;
  Scratch ringMemory;
  Index limit;
  int curveAt;  // in a step

  TS_INLINE Real& operator[](int field) const { return fields[field]; }

  // Moves to the time that a step looks up first, which is known to within `rounding`.
  TS_LANE_LOOP void survey(Mask lanes, const Scalar* times, const Scalar* rounding) const {
    for (int lane = 0; lane < kLanes; ++lane) {
      if (!holds(lanes, lane)) continue;
      const Ring ring(ringMemory, limit, lane);
      const int oldest = ring.beforeStart();
      const int was = ageIn(kAge, lane) < oldest ? ageIn(kAge, lane) : oldest;
      const int age = ring.find(times[lane] + rounding[lane], was, 0, oldest);
      Scalar crossed = 0;
      for (int passed = age; passed < was; ++passed)
        crossed = ring.generations(passed) > crossed ? ring.generations(passed) : crossed;
      int next = age - 1;
      while (next >= 0 && next >= age - kMostSpanned && ring.generations(next) == 0) --next;
      const bool breaks = next >= 0 && next >= age - kMostSpanned;
      const Scalar floor = age == oldest ? -kHuge : ring.from(age) - 2 * rounding[lane] - kTiny;

      of(kAge, lane) = static_cast<Scalar>(age);
      of(kFloor, lane) = floor;
      of(kYoungest, lane) = breaks ? static_cast<Scalar>(next + 1) : 0;
      of(kBreak, lane) = breaks ? ring.from(next) : kHuge;
      of(kHorizon, lane) = age > kMostSpanned ? ring.from(age - kMostSpanned) : kHuge;
      of(kOwnFrom, lane) = breaks ? kHuge : age == 0 ? floor : ring.from(0);
      of(kCrossed, lane) = crossed;
      copy(ring, lane, age > 0 ? age : 1);
    }
  }

  // Copies the steps that hold these times.
  TS_LANE_LOOP void seek(Mask lanes, const Scalar* times) const {
    for (int lane = 0; lane < kLanes; ++lane) {
      if (!holds(lanes, lane)) continue;
      const Ring ring(ringMemory, limit, lane);
      const bool goesBack = times[lane] < of(kFloor, lane);
      const int youngest = goesBack ? ageIn(kAge, lane) + 1 : youngestOf(lane);
      const int oldest = goesBack ? ring.beforeStart() : ageIn(kAge, lane);
      copy(ring, lane, ring.find(times[lane], ageIn(kCopiedAge, lane), youngest, oldest));
    }
  }

 private:
  // A step that read more could pass over something that took short steps when it happened.
  static constexpr int kMostSpanned = 4;

  TS_INLINE Scalar& of(int field, int lane) const { return fields.lane(field, lane); }
  TS_INLINE int ageIn(int field, int lane) const { return static_cast<int>(of(field, lane)); }
  TS_INLINE int youngestOf(int lane) const { return of(kYoungest, lane) > 1 ? ageIn(kYoungest, lane) : 1; }

  TS_INLINE void copy(const Ring& ring, int lane, int age) const {
    const Scalar floor = of(kFloor, lane);
    const Scalar end = age <= youngestOf(lane) ? kHuge : ring.from(age - 1);
    const bool isOlder = age > ageIn(kAge, lane);
    of(kLow, lane) = age == ageIn(kAge, lane) ? floor : ring.from(age);
    of(kHigh, lane) = isOlder && floor < end ? floor : end;
    if (age > ring.stored()) {
      of(kSource, lane) = age < ring.beforeStart() ? kOverwritten : kBeforeStart;
    } else if (age != ageIn(kCopiedAge, lane) || of(kSource, lane) != kStoredStep) {
      of(kSource, lane) = kStoredStep;
      of(kCopiedFrom, lane) = ring.at(age, kFrom);
      of(kCopiedPerTime, lane) = ring.at(age, kPerTime);
      forEach<Size>([&](int m) { of(kCopiedCurve + m, lane) = ring.at(age, curveAt + m); });
    }
    of(kCopiedAge, lane) = static_cast<Scalar>(age);
  }
};

}  // namespace thetasweep::kernel
