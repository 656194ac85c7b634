// The features that follow from when quantities pass their levels. Times are elapsed ones.
#pragma once

#include "kernels/observers/levels.hpp"

namespace thetasweep::kernel {

template <class Spec>
class PassingTally {
  static constexpr int kCount = Spec::hasLevels ? Spec::count : 0;

 public:
  static TS_INLINE PassingsWanted wanted(int k) {
    return {true, Spec::kind(k) == kDuration || Spec::kind(k) == kDuty, Spec::kind(k) != kCrossings};
  }

  TS_INLINE PassingTally() { count_ = first_ = latest_ = sum_ = lost_ = filled<kCount>(Real(0)); }

  TS_INLINE void begin(Mask lanes, Real from) {
    forEach<kCount>([&](int k) {
      assignWhere(lanes, count_[k], Real(0));
      assignWhere(lanes, sum_[k], Real(0));
      assignWhere(lanes, lost_[k], Real(0));
      assignWhere(lanes, first_[k], noValue());
      // A stay that was under way adds to the time above, but it is not a whole one.
      assignWhere(lanes, latest_[k], Spec::kind(k) == kDuty ? from : noValue());
    });
  }

  TS_INLINE void note(int k, const Passing& passing, Real time) {
    const FeatureKind kind = Spec::kind(k);
    const Real interval = abs(time - latest_[k]);
    if (kind == kDuration || kind == kDuty) {
      const Mask closes = passing.falls & isFinite(interval);
      accumulate(closes, sum_[k], lost_[k], interval, Real(1));
      count_[k] = count_[k] + oneIf(closes);
    } else {
      if (kind == kVariation) {  // Welford's sum of squares, from the mean interval before and after
        accumulate(passing.rises & (count_[k] > Real(1)), sum_[k], lost_[k], interval - meanInterval(k),
                   interval - abs(time - first_[k]) / count_[k]);
      }
      assignWhere(passing.rises & (count_[k] == Real(0)), first_[k], time);
      count_[k] = count_[k] + oneIf(passing.rises);
    }
    assignWhere(passing.rises, latest_[k], time);
  }

  // The watch has lasted so long, and ends at `until` with the quantity above its level or not.
  TS_INLINE Real result(int k, Real origin, Real length, Real until, Mask above) const {
    switch (Spec::kind(k)) {
      case kPeriod: return select(count_[k] > Real(1), meanInterval(k), noValue());
      case kFirst: return origin + first_[k];
      case kDuration: return sum_[k] / count_[k];
      case kDuty: return (sum_[k] + select(above, abs(until - latest_[k]), Real(0))) / length;
      case kVariation:
        return select(count_[k] > Real(2), sqrt(max(sum_[k], Real(0)) / (count_[k] - Real(1))) / meanInterval(k),
                      noValue());
      default: return count_[k];
    }
  }

 private:
  TS_INLINE Real meanInterval(int k) const { return abs(latest_[k] - first_[k]) / (count_[k] - Real(1)); }

  Vector<kCount> count_;           // of the rises, or of the stays that have ended
  Vector<kCount> first_, latest_;  // of the rises
  Vector<kCount> sum_, lost_;
};

}  // namespace thetasweep::kernel
