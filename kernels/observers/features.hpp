// Extrema, means and the passing of levels, accumulated on the interpolant.
#pragma once

#include "kernels/observers/passings.hpp"

namespace thetasweep::kernel {

// Three-point Gauss quadrature, exact to degree 5.
template <int Count, class Read>
TS_INLINE Vector<Count> meanOver(Read read, Real start, Real width) {
  Vector<Count> mean = filled<Count>(Real(0));
  unroll<3>([&](auto i) {
    constexpr Scalar node = 0.5 + (decltype(i)::value - 1) * 0.3872983346207417;
    constexpr Scalar weight = decltype(i)::value == 1 ? 8.0 / 18 : 5.0 / 18;
    mean = along(mean, Real(weight), read(fma(Real(node), width, start)).value);
  });
  return mean;
}

template <class Model, class Spec>
class Features : public ObserverDefaults {
 public:
  static constexpr int kCount = Spec::count;

  TS_INLINE Features(const Launch& launch, LaneRows& rows) : launch_(launch), slots_(rows.slots) {
    kept_ = total_ = lost_ = filled<kCount>(Real(0));
  }

  TS_INLINE void begin(Mask lanes, const Model& model, const Clock& clock, const typename Model::State& y) {
    after_ = computedOnce(Real(static_cast<Scalar>(launch_.ensemble.after)));
    Reading<kCount> reading;
    Spec::read(model, clock.origin, y, y, reading);
    const Mask watching = after_ * clock.direction() <= Real(0);
    forEach<kCount>([&](int k) {
      level_[k] = loadInput(launch_, Spec::input + k, slots_);
      assignWhere(lanes, kept_[k], select(watching, reading.value[k], noValue()));
      assignWhere(lanes, total_[k], Real(0));
      assignWhere(lanes, lost_[k], Real(0));
    });
    assignWhere(lanes, duration_, Real(0));
    assignWhere(lanes, lostDuration_, Real(0));
    origin_ = clock.origin;
    assignWhere(lanes, from_, select(watching, Real(0), Model::isMap ? -floor(-after_) : after_));
    passings_.begin(lanes, from_);
  }

  TS_INLINE Mask wants(const Clock& clock, Real reached) const { return isPast(after_, clock, reached); }

  template <class Segment>
  TS_INLINE Real roughness(const Segment& segment, const Tolerances& tolerances) const {
    const auto read = segment.template reader<Spec>();
    const Resolution<kCount> resolution(read, segment.step.h, tolerances);
    Vector<kCount> mean;
    if constexpr (Spec::hasMean) mean = meanOver<kCount>(read, Real(0), Real(1));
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
    const auto stretch = segment.template stretchFrom<Spec>(after_);
    if constexpr (Spec::hasMean) integrate(stretch.read, stretch.start, stretch.end, segment.step.h, lanes);
    forEach<kCount, 2>([&](int k) {
      const FeatureKind kind = Spec::kind(k);
      if (kind == kMin || kind == kMax) {
        // A turn matters only if it is of the kind that can change the result.
        const Mask peaks = stretch.first.rate[k] * segment.step.h > Real(0);
        const Profile profile = Profile::of(stretch, k, Real(1), lanes & (kind == kMin ? !peaks : peaks));
        widen(k, extreme(k, profile.atTurn, extreme(k, profile.atStart, profile.atEnd)), lanes);
      } else if (Spec::hasLevels && kind != kMean) {
        forEachPassing(segment, stretch, k, level_[k], kept_[k], passings_.wanted(k), lanes,
                       [&](const Passing& passing, Real s) { passings_.note(k, passing, segment.step.elapsedAt(s)); });
      }
    });
  }

  template <class Run>
  TS_INLINE void conclude(Run& run, Mask /*lanes*/) {
    until_ = Model::isMap ? run.elapsed + Real(1) : run.elapsed;  // an iterate lasts until the next
  }

  TS_INLINE void store(RowWriter& row) const {
    row.at(Spec::column);
    forEach<kCount>([&](int k) {
      if (Spec::kind(k) == kMean) return row.put(select(duration_ != Real(0), total_[k] / duration_, kept_[k]));
      if (!Spec::hasLevels || Spec::kind(k) < kMean) return row.put(kept_[k]);
      const Real length = select(kept_[k] == kept_[k], abs(until_ - from_), noValue());
      row.put(passings_.result(k, origin_, length, until_, kept_[k] >= level_[k]));
    });
  }

 protected:
  // It is b if a is NaN, as it is before the first value.
  static TS_INLINE Real extreme(int k, Real a, Real b) { return Spec::kind(k) == kMin ? min(a, b) : max(a, b); }
  TS_INLINE void widen(int k, Real value, Mask lanes) { assignWhere(lanes, kept_[k], extreme(k, kept_[k], value)); }

  template <class Read>
  TS_INLINE void integrate(Read read, Real start, Real end, Real h, Mask lanes) {
    const Real width = end - start;
    const Vector<kCount> mean = meanOver<kCount>(read, start, width);
    forEach<kCount>([&](int k) {
      if (Spec::kind(k) == kMean) accumulate(lanes, total_[k], lost_[k], width * h, mean[k]);
    });
    accumulate(lanes, duration_, lostDuration_, width, h);
  }

  const Launch& launch_;
  const Slots& slots_;
  Vector<kCount> level_;
  Vector<kCount> kept_;  // the extremum, or the latest value
  Vector<kCount> total_, lost_;
  PassingTally<Spec> passings_;
  Real duration_{0}, lostDuration_{0};
  Real after_, origin_;
  Real from_{0}, until_{0};  // of the watch
};

}  // namespace thetasweep::kernel
