// Extrema, means, upward crossings and periods, accumulated on the interpolant.
#pragma once

#include "kernels/observers/observer.hpp"

namespace thetasweep::kernel {

template <class Model, class Spec>
class Features : public ObserverDefaults {
 public:
  static constexpr int kCount = Spec::count;

  TS_INLINE Features(const Launch& launch, LaneRows& rows) : launch_(launch), slots_(rows.slots) {
    low_ = high_ = total_ = last_ = lost_ = filled<kCount>(Real(0));
  }

  TS_INLINE void begin(Mask lanes, const Model& model, const Clock& clock, const typename Model::State& y) {
    after_ = computedOnce(Real(static_cast<Scalar>(launch_.ensemble.after)));
    Reading<kCount> reading;
    Spec::read(model, clock.origin, y, y, reading);
    const Mask watching = after_ * clock.direction() <= Real(0);
    forEach<kCount>([&](int k) {
      level_[k] = loadInput(launch_, Spec::input + k, slots_);
      const Real value = select(watching, reading.value[k], Real(static_cast<Scalar>(notANumber())));
      assignWhere(lanes, low_[k], value);
      assignWhere(lanes, high_[k], value);
      assignWhere(lanes, last_[k], value);
      assignWhere(lanes, total_[k], Real(0));
      assignWhere(lanes, lost_[k], Real(0));
    });
    assignWhere(lanes, duration_, Real(0));
    assignWhere(lanes, lostDuration_, Real(0));
  }

  TS_INLINE Mask wants(const Clock& clock, Real reached) const {
    return (reached - after_) * clock.direction() >= Real(0);
  }

  template <class Segment>
  TS_INLINE Real roughness(const Segment& segment, const Tolerances& tolerances) const {
    const auto read = readerOf(segment);
    const Resolution<kCount> resolution(read, segment.step.h, tolerances);
    Vector<kCount> mean;
    if constexpr (Spec::hasMean) mean = meanOver(read, Real(0), Real(1));
    Real worst(0);
    forEach<kCount>([&](int k) {
      worst = max(worst, Spec::kind(k) == kMean ? resolution.ofMean(k, mean[k]) : resolution.ofShape(k));
    });
    return select(wants(segment.clock, segment.step.to), worst, Real(0));
  }

  template <class Segment>
  TS_INLINE void observe(const Segment& segment, Mask lanes) {
    lanes = lanes & wants(segment.clock, segment.step.elapsedAt(segment.end));
    if (!any(lanes)) return;
    const auto read = readerOf(segment);
    const Real start = clamp((after_ - segment.step.from) / segment.step.h, Real(0), segment.end);
    const Reading<kCount> first = read(start);
    const Reading<kCount> last = read(segment.end);

    if constexpr (Spec::hasMean) integrate(read, start, segment.end, segment.step.h, lanes);
    forEach<kCount, 2>([&](int k) {
      const FeatureKind kind = Spec::kind(k);
      if (kind == kMean) return;
      // A turn matters only if it is of the kind that can change the result.
      const Mask peaks = first.rate[k] * segment.step.h > Real(0);
      const Mask below = first.value[k] < level_[k];
      const Mask matters = kind == kMin ? !peaks : kind == kMax ? peaks : selectMask(peaks, below, !below);
      const Profile profile = Profile::of(read, k, Real(1), start, first, segment.end, last, lanes & matters);
      if (kind == kMin || kind == kMax) {
        widen(k, min(profile.atTurn, min(profile.atStart, profile.atEnd)),
              max(profile.atTurn, max(profile.atStart, profile.atEnd)), lanes);
      } else {
        countCrossing(segment, read, k, profile, lanes);
      }
    });
  }

  TS_INLINE void store(RowWriter& row) const {
    row.at(Spec::column);
    forEach<kCount>([&](int k) {
      switch (Spec::kind(k)) {
        case kMin: return row.put(low_[k]);
        case kMax: return row.put(high_[k]);
        case kMean: return row.put(select(duration_ != Real(0), total_[k] / duration_, last_[k]));
        case kCrossings: return row.put(total_[k]);
        case kPeriod:
          return row.put(select(total_[k] > Real(1), abs(high_[k] - low_[k]) / (total_[k] - Real(1)),
                                Real(static_cast<Scalar>(notANumber()))));
      }
    });
  }

 protected:
  // min(a, b) and max(a, b) are b if a is NaN, as it is before the first value.
  TS_INLINE void widen(int k, Real low, Real high, Mask lanes) {
    assignWhere(lanes, low_[k], min(low_[k], low));
    assignWhere(lanes, high_[k], max(high_[k], high));
  }

  TS_INLINE void noteCrossing(int k, Real time, Mask lanes) {
    if (Spec::kind(k) == kPeriod) {
      assignWhere(lanes & (total_[k] == Real(0)), low_[k], time);
      assignWhere(lanes, high_[k], time);
    }
    total_[k] = total_[k] + oneIf(lanes);
  }

  template <class Segment>
  static TS_INLINE auto readerOf(const Segment& segment) {
    return [&segment](Real s) {
      Reading<kCount> reading;
      Spec::read(segment.system.model, segment.timeAt(s), segment.stateAt(s), segment.velocityAt(s), reading);
      return reading;
    };
  }

  // Three-point Gauss quadrature, exact to degree 5.
  template <class Read>
  static TS_INLINE Vector<kCount> meanOver(Read read, Real start, Real width) {
    Vector<kCount> mean = filled<kCount>(Real(0));
    unroll<3>([&](auto i) {
      constexpr Scalar node = 0.5 + (decltype(i)::value - 1) * 0.3872983346207417;
      constexpr Scalar weight = decltype(i)::value == 1 ? 8.0 / 18 : 5.0 / 18;
      mean = along(mean, Real(weight), read(fma(Real(node), width, start)).value);
    });
    return mean;
  }

  // sum += a b. A float would soon round most of that away, so Kahan's method keeps what it has lost.
  static TS_INLINE void accumulate(Mask lanes, Real& sum, Real& lost, Real a, Real b) {
    if constexpr (!kSingle) return assignWhere(lanes, sum, fma(a, b, sum));
    const Real term = fma(a, b, lost);
    const Real next = sum + term;
    assignWhere(lanes, lost, finiteOrZero(term - (next - sum)));
    assignWhere(lanes, sum, next);
  }

  template <class Read>
  TS_INLINE void integrate(Read read, Real start, Real end, Real h, Mask lanes) {
    const Real width = end - start;
    const Vector<kCount> mean = meanOver(read, start, width);
    forEach<kCount>([&](int k) {
      if (Spec::kind(k) == kMean) accumulate(lanes, total_[k], lost_[k], width * h, mean[k]);
    });
    accumulate(lanes, duration_, lostDuration_, width, h);
  }

  template <class Segment, class Read>
  TS_INLINE void countCrossing(const Segment& segment, Read read, int k, const Profile& profile, Mask lanes) {
    const Mask jumped = lanes & (last_[k] < level_[k]) & (profile.atStart >= level_[k]);  // at an event
    const Mask rises = lanes & profile.rises(level_[k]);
    const Mask crosses = jumped | rises;
    Real time(0);
    if (Spec::kind(k) == kPeriod && any(crosses)) {
      const Real s = profile.rise([&](Real at) { return read(at).value[k]; }, level_[k], rises);
      time = segment.step.elapsedAt(select(rises, s, profile.start));
    }
    noteCrossing(k, time, crosses);
    assignWhere(lanes, last_[k], profile.atEnd);
  }

  const Launch& launch_;
  const Slots& slots_;
  Vector<kCount> level_;
  Vector<kCount> low_, high_;  // the extrema, or the times of the first and last crossing
  Vector<kCount> total_;       // the integral, or the number of crossings
  Vector<kCount> last_, lost_;
  Real duration_{0}, lostDuration_{0};
  Real after_;
};

}  // namespace thetasweep::kernel
