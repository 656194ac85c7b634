// The derivatives of min, max, mean, first and period. With q_p for a quantity's tangent, one that is read at a time
// which moves has the derivative q_p + q' shift. That of a break is known only when the next step starts.
// Spec's quantities are the features', then their tangents in each direction, and last each direction's scale.
#pragma once

#include "kernels/observers/features.hpp"

namespace thetasweep::kernel {

template <class Model, class Spec>
class FeatureSlopes : public ObserverDefaults {
  static constexpr int K = Model::tangents, kCount = (Spec::count - K) / (K + 1);
  using Slope = Vector<K>;
  using Values = Reading<Spec::count>;

 public:
  using State = typename Model::State;

  TS_INLINE FeatureSlopes(const Launch& launch, LaneRows& rows) : launch_(launch), slots_(rows.slots) {}

  TS_INLINE void begin(Mask lanes, const Model& model, const Clock& clock, const State& y) {
    after_ = computedOnce(Real(static_cast<Scalar>(launch_.ensemble.after)));
    Values reading;
    Spec::read(model, clock.origin, y, y, reading);
    forEach<K>([&](int d) { assignWhere(lanes, scale_[d], reading.value[kCount * (K + 1) + d]); });
    eachFeature([&](int k, Feature& feature) {
      feature.level = loadInput(launch_, Spec::input + k, slots_);
      assignWhere(
          lanes, feature.value,
          Spec::kind(k) > kMean ? select(isPast(after_, clock, Real(0)), reading.value[k], noValue()) : noValue());
      assignWhere(lanes, feature.sum, Real(0));
      assignWhere(lanes, feature.waiting, Real(0));
      assignWhere(lanes, feature.slope, filled<K>(Real(0)));
      assignWhere(lanes, feature.first, tangentOf(reading, k));
    });
    assignWhere(lanes, duration_, Real(0));
    direction_ = clock.direction();
    observeEnd(model, clock, {clock.origin, Real(0), lanes, Mask(false)}, y);
  }

  TS_INLINE Mask wants(const Clock& clock, Real reached) const {
    return Mask(!Model::isMap) & isPast(after_, clock, reached);
  }

  // The features' own observer resolves their shapes.
  template <class Segment>
  TS_INLINE Real roughness(const Segment& segment, const Tolerances& tolerances) const {
    if constexpr (!Spec::hasMean) return Real(0);
    const auto read = segment.template reader<Spec>();
    const Resolution<Spec::count> resolution(read, segment.step.h, tolerances);
    const Vector<Spec::count> mean = meanOver<Spec::count>(read, Real(0), Real(1));
    Real worst(0);
    forEach<kCount * K>([&](int i) {
      if (Spec::kind(i % kCount) == kMean) worst = max(worst, resolution.ofMean(kCount + i, mean[kCount + i]));
    });
    return select(wants(segment.clock, segment.step.to), worst, Real(0));
  }

  template <class Segment>
  TS_INLINE void observe(const Segment& segment, Mask lanes) {
    lanes = lanes & wants(segment.clock, segment.step.elapsedAt(segment.end));
    if (!any(lanes)) return;
    const auto stretch = segment.template stretchFrom<Spec>(after_);
    const Slope shift =
        tabulate<K>([&](int d) { return select(stretch.start == Real(0), segment.system.shiftOfBreak[d], Real(0)); });
    const Real length = (stretch.end - stretch.start) * segment.step.h;
    Vector<Spec::count> mean;
    if constexpr (Spec::hasMean) mean = meanOver<Spec::count>(stretch.read, stretch.start, stretch.end - stretch.start);
    eachFeature([&](int k, Feature& feature) {
      if (Spec::kind(k) == kMean) {
        const Real jump = select(duration_ != Real(0), feature.waiting - stretch.first.value[k], Real(0));
        assignWhere(lanes, feature.slope, along(moved(feature.slope, jump, shift), length, tangentOf(mean, k)));
        assignWhere(lanes, feature.sum, fma(length, mean[k], feature.sum));
        assignWhere(lanes, feature.waiting, stretch.last.value[k]);
      } else if (Spec::kind(k) < kMean) {
        followExtremum(segment, stretch, k, shift, lanes, feature);
      } else {
        followPassings(segment, stretch, k, shift, lanes, feature);
      }
    });
    addWhere(lanes, duration_, length);
  }

  TS_INLINE void observeEnd(const Model& model, const Clock& clock, const StepEnd& end, const State& y) {
    if constexpr (Model::isMap) {
      const Mask lanes = end.completed & isPast(after_, clock, end.elapsed);
      Values reading;
      Spec::read(model, end.t, y, y, reading);
      eachFeature([&](int k, Feature& feature) {
        if (Spec::kind(k) == kMean) assignWhere(lanes, feature.slope, feature.slope + tangentOf(reading, k));
        if (Spec::kind(k) != kMean)
          assignWhere(improves(k, reading.value[k], lanes, feature), feature.slope, tangentOf(reading, k));
      });
      addWhere(lanes, duration_, Real(1));
    }
  }

  // An event that stops the trajectory moves its end.
  template <class Run>
  TS_INLINE void conclude(Run& run, Mask lanes) {
    eachFeature([&](int k, Feature& feature) {
      const Real rate = Spec::kind(k) == kMean ? feature.waiting - feature.sum / duration_ : feature.waiting;
      if (Spec::kind(k) <= kMean) assignWhere(lanes, feature.slope, moved(feature.slope, rate, run.system.model.shift));
    });
  }

  TS_INLINE void store(RowWriter& row) const {
    row.at(Spec::column);
    forEach<K>([&](int d) {
      forEach<kCount, 2>([&](int k) {
        const bool isKnown = Model::adaptive || !Spec::needsSwitches(k);
        row.put(isKnown ? resultOf(k, d) / scale_[d] : noValue());
      });
    });
  }

 private:
  struct Feature {
    Real level{0};
    Real value{0};    // the extremum so far, or the latest value
    Real sum{0};      // the integral, or the number of passings
    Real waiting{0};  // at the end of the last segment: the rate if the extremum is there, or for a mean the value
    Slope slope = filled<K>(Real(0));  // of the extremum, the integral, or the latest passing's time
    Slope first = slope;               // of the first passing's time, or of the value at the start
  };

  TS_INLINE void eachFeature(auto body) {
    forEach<kCount, 2>([&](int k) { body(k, features_[k]); });
  }

  static TS_INLINE Slope tangentOf(const Vector<Spec::count>& values, int k) {
    return tabulate<K>([&](int d) { return values[(d + 1) * kCount + k]; });
  }
  static TS_INLINE Slope tangentOf(const Values& reading, int k) { return tangentOf(reading.value, k); }

  static TS_INLINE Slope moved(const Slope& slope, Real rate, const Slope& shift) {
    return tabulate<K>([&](int d) {
      return select((rate != Real(0)) & (shift[d] != Real(0)), fma(rate, shift[d], slope[d]), slope[d]);
    });
  }

  // Takes the value in the lanes where it is a new extremum, and returns those.
  static TS_INLINE Mask improves(int k, Real value, Mask lanes, Feature& feature) {
    lanes = lanes & (value == value) & !(Spec::kind(k) == kMin ? value >= feature.value : value <= feature.value);
    assignWhere(lanes, feature.value, value);
    return lanes;
  }

  // By the model's own velocity, as the shifts of breaks are.
  template <class Segment>
  static TS_INLINE Real rateAt(const Segment& segment, Real s, int k) {
    const State y = segment.stateAt(s);
    Values reading;
    Spec::read(segment.system.model, segment.timeAt(s), y, segment.system.velocity(segment.step.at(s), y), reading);
    return reading.rate[k];
  }

  template <class Segment, class Stretch>
  static TS_INLINE void followExtremum(const Segment& segment, const Stretch& stretch, int k, const Slope& shift,
                                       Mask lanes, Feature& feature) {
    constexpr bool kBreaks = Model::events + Model::switchesInTime + Model::switchesOnStates + Model::delays > 0;
    assignWhere(lanes, feature.slope, moved(feature.slope, feature.waiting, shift));
    assignWhere(lanes, feature.waiting, Real(0));
    if (const Mask first = improves(k, stretch.first.value[k], lanes, feature); any(first))
      assignWhere(first, feature.slope,
                  moved(tangentOf(stretch.first, k), kBreaks ? rateAt(segment, stretch.start, k) : Real(0), shift));

    const Mask peaks = stretch.first.rate[k] * segment.step.h > Real(0);
    const Profile profile = Profile::of(stretch, k, Real(1), lanes & (Spec::kind(k) == kMin ? !peaks : peaks));
    if (const Mask turns = improves(k, profile.atTurn, lanes & (profile.turn < profile.end), feature); any(turns)) {
      // It may be a kink, where the two sides move differently.
      const Real apart(kNegligible);
      const Values before = stretch.read(max(profile.turn - apart, stretch.start));
      const Values after = stretch.read(min(profile.turn + apart, stretch.end));
      const Real share = clamp(finiteOrZero(before.rate[k] / (before.rate[k] - after.rate[k])), Real(0), Real(1));
      assignWhere(turns, feature.slope, along(tangentOf(before, k), share, tangentOf(after, k) - tangentOf(before, k)));
    }
    if (const Mask last = improves(k, stretch.last.value[k], lanes, feature); any(last)) {
      assignWhere(last, feature.slope, tangentOf(stretch.last, k));
      if constexpr (kBreaks) assignWhere(last, feature.waiting, rateAt(segment, stretch.end, k));
    }
  }

  template <class Segment, class Stretch>
  static TS_INLINE void followPassings(const Segment& segment, const Stretch& stretch, int k, const Slope& shift,
                                       Mask lanes, Feature& feature) {
    const Real reach = Real(kNegligible) * abs(segment.step.h * stretch.first.rate[k]);
    const Mask hasJumped =
        abs(stretch.first.value[k] - feature.value) > fma(Real(16 * kEpsilon), abs(feature.level), reach);
    forEachPassing(segment, stretch, k, feature.level, feature.value, {true, false, true}, lanes,
                   [&](const Passing& passing, Real s) {
                     const Values there = stretch.read(s);
                     Slope own = (Real(-1) / there.rate[k]) * tangentOf(there, k);
                     assignWhere(hasJumped & (s == stretch.start), own, shift);
                     assignWhere(passing.rises & (feature.sum == Real(0)), feature.first, own);
                     assignWhere(passing.rises, feature.slope, own);
                     feature.sum = feature.sum + oneIf(passing.rises);
                   });
  }

  TS_INLINE Real resultOf(int k, int d) const {
    const Feature& feature = features_[k];
    const Real ofNoTime = select(after_ == Real(0), feature.first[d], noValue());
    switch (Spec::kind(k)) {
      case kMean: return select(duration_ != Real(0), feature.slope[d] / duration_, ofNoTime);
      case kFirst: return select(feature.sum > Real(0), feature.first[d], noValue());
      case kPeriod:
        return select(feature.sum > Real(1),
                      direction_ * (feature.slope[d] - feature.first[d]) / (feature.sum - Real(1)), noValue());
      default: return select(feature.value == feature.value, feature.slope[d], ofNoTime);
    }
  }

  const Launch& launch_;
  const Slots& slots_;
  Feature features_[kCount];
  Slope scale_ = filled<K>(Real(1));
  Real after_{0}, duration_{0}, direction_{1};
};

}  // namespace thetasweep::kernel
