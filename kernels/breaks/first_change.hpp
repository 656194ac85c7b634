// The first point at which some switch leaves its mode, however briefly.
#pragma once

#include "kernels/control/bracket.hpp"

namespace thetasweep::kernel {

struct Change {
  Mask found;
  Real before, after;  // the last point known to be unchanged, and the first changed one or, without any, the same
  Mask exact;          // a switch's argument is exactly at its threshold at `after`
};

// Marches from `from` to `to` over intervals that are certainly steady, starting with this width.
//   steady(a, b)  whether interval bounds show that nothing changes from a to b
//   gap(x)        positive where some switch has changed, else negative; it passes smoothly from one to the other
// If that takes long, it stops short without a change once it has come `enough`. Otherwise it passes over ever wider
// intervals whose ends agree, so it always ends. `scale` is as for narrow().
template <class Steady, class Gap>
TS_INLINE Change firstChange(Steady steady, Gap gap, Real from, Real to, Real width, Real enough, Scalar tolerance,
                             Real scale, Mask lanes) {
  constexpr int kPatience = 300;
  Change change{Mask(false), to, to, Mask(false)};
  Real a = from;
  Scalar resolution = tolerance;
  lanes = lanes & (from < to);
  for (int test = 0; any(lanes) && test < 2 * kPatience; ++test) {
    const Real finest = Real(resolution) * max(a, scale);
    const Real b = min(a + max(width, finest), change.before);
    Mask clear = steady(a, b);
    Mask changed(false);
    if (any(lanes & !clear)) {
      const Real gapAtB = gap(b);
      changed = lanes & !clear & (gapAtB > Real(0));
      if (any(changed)) {
        const Bracket bracket = narrow(gap, {a, min(gap(a), Real(-kTiny)), b, gapAtB}, changed, tolerance, scale);
        assignWhere(changed, change.before, bracket.low);
        assignWhere(changed, change.after, bracket.high);
        change.exact = selectMask(changed, bracket.gHigh <= Real(kTiny), change.exact);
        change.found = change.found | changed;
      }
      // Loose bounds are never sure right before a change.
      const Mask nearlyThere = change.found & (change.before - a <= Real(Scalar(1e-5)) * (change.before - from));
      clear = (clear | (width <= finest) | nearlyThere) & !changed;
    }
    width = select(changed, change.before - a, select(clear, Real(2), Real(0.5)) * (b - a));
    assignWhere(lanes & clear, a, b);
    lanes = lanes & (a < change.before);
    if (test < kPatience) continue;
    const Mask pauses = lanes & (a - from >= enough) & Mask(test == kPatience);
    assignWhere(pauses, change.before, a);
    assignWhere(pauses, change.after, a);
    change.found = change.found & !pauses;
    lanes = lanes & !pauses;
    resolution = resolution < 1 ? resolution * Scalar(1.25) : resolution;
  }
  return change;
}

// The gap, from the switches' fresh values and their distances from their thresholds.
template <class Values>
TS_INLINE Real gapOf(int count, const Values& modes, const Values& values, const Values& distances) {
  Real gap(-kHuge);
  for (int k = 0; k < count; ++k) {
    const Real distance = min(max(distances[k], Real(kTiny)), Real(kHuge));
    const Mask changed = (values[k] < modes[k]) | (values[k] > modes[k]);
    gap = max(gap, select(changed, distance, -distance));
  }
  return gap;
}

template <class Values>
TS_INLINE Mask areSteady(int count, const Values& modes, const Values& low, const Values& high) {
  Mask steady(true);
  for (int k = 0; k < count; ++k) steady = steady & !((low[k] < modes[k]) | (high[k] > modes[k]));
  return steady;
}

}  // namespace thetasweep::kernel
