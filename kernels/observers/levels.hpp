// Where a quantity passes a level. It is above the level if it is at least as large.
#pragma once

#include "kernels/observers/observer.hpp"

namespace thetasweep::kernel {

struct Passing {
  Mask rises, falls;

  static TS_INLINE Passing between(Real from, Real to, Real level, Mask lanes) {
    return {lanes & (from < level) & (to >= level), lanes & (from >= level) & (to < level)};
  }
};

struct PassingsWanted {
  bool rises, falls;
  bool located;  // else they are only counted
};

// An event at the level may end the step just short of it, by rounding. That counts as reaching it, and so for the
// next step does a start just short of it.
template <class Segment>
TS_INLINE void snapToLevel(const Segment& segment, Profile& profile, Real firstRate, Real lastRate, Real level,
                           Real before) {
  const auto isJustShort = [&](Real value, Real rate) {
    return (value < level) & (fma(Real(kSingle ? 3e-4 : 1e-8) * segment.step.h, rate, value) >= level);
  };
  const Mask reaches = (segment.jumps | (segment.step.to == segment.clock.span)) & isJustShort(profile.atEnd, lastRate);
  assignWhere(reaches & (profile.turn == profile.end), profile.atTurn, level);
  assignWhere(reaches, profile.atEnd, level);
  assignWhere((before == level) & isJustShort(profile.atStart, firstRate), profile.atStart, level);
}

// Calls visit(passing, s) for each passing of quantity k in the stretch, in order, and first for a jump since
// `latest`, which it updates. That is NaN at first.
template <class Segment, class Read, int Size, class Visit>
TS_INLINE void forEachPassing(const Segment& segment, const Stretch<Read, Size>& stretch, int k, Real level,
                              Real& latest, PassingsWanted wanted, Mask lanes, Visit visit) {
  // A turn matters only if it is towards the level.
  const Mask peaks = stretch.first.rate[k] * segment.step.h > Real(0);
  const Mask below = stretch.first.value[k] < level;
  Profile profile =
      Profile::of(stretch, k, Real(1), lanes & selectMask(peaks, below, !below) & Mask(Segment::kIsCurve));
  snapToLevel(segment, profile, stretch.first.rate[k], stretch.last.rate[k], level, latest);
  const Real before = latest;
  assignWhere(lanes, latest, profile.atEnd);
  const Real lowest = min(min(before, profile.atStart), min(profile.atTurn, profile.atEnd));
  const Real highest = max(max(before, profile.atStart), max(profile.atTurn, profile.atEnd));
  if (!any(lanes & (lowest < level) & (highest >= level))) return;

  Real from = stretch.start;
  Real atFrom = before;
  repeat<3>([&](int piece) {
    const Real to = piece == 0 ? stretch.start : piece == 1 ? profile.turn : profile.end;
    const Real atTo = piece == 0 ? profile.atStart : piece == 1 ? profile.atTurn : profile.atEnd;
    Passing passing = Passing::between(atFrom, atTo, level, lanes);
    passing = {passing.rises & Mask(wanted.rises), passing.falls & Mask(wanted.falls)};
    if (const Mask passes = passing.rises | passing.falls; any(passes)) {
      const Real sign = select(passing.rises, Real(1), Real(-1));
      const Bracket bracket{from, sign * (atFrom - level), to, sign * (atTo - level)};
      visit(passing, narrow([&](Real s) { return sign * (stretch.read(s).value[k] - level); }, bracket,
                            passes & Mask(wanted.located && piece > 0), 4 * kEpsilon)
                         .high);
    }
    from = to;
    atFrom = atTo;
  });
}

}  // namespace thetasweep::kernel
