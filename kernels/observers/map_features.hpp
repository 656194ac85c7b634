// The features of a map, which has no values between its iterates.
#pragma once

#include "kernels/observers/features.hpp"

namespace thetasweep::kernel {

template <class Model, class Spec>
class MapFeatures : public Features<Model, Spec> {
  using Base = Features<Model, Spec>;

 public:
  using State = typename Model::State;
  using Base::Base;

  TS_INLINE void begin(Mask lanes, const Model& model, const Clock& clock, const State& y) {
    Base::begin(lanes, model, clock, y);
    observeEnd(model, clock, {clock.origin, Real(0), lanes, Mask(false), Mask(false)}, y);
  }

  TS_INLINE Mask wants(const Clock& /*clock*/, Real /*reached*/) const { return Mask(false); }

  // An iterate that an event resets has passed its levels all the same.
  template <class Segment>
  TS_INLINE void observe(const Segment& segment, Mask lanes) {
    lanes = lanes & segment.jumps & Base::wants(segment.clock, segment.step.to);
    if (!Spec::hasLevels || !any(lanes)) return;
    const Reading<Spec::count> reading = segment.template reader<Spec>()(Real(1));
    forEach<Spec::count>([&](int k) {
      if (Spec::kind(k) > kMean) moveTo(k, reading.value[k], segment.step.to, lanes);
    });
  }

  TS_INLINE void observeEnd(const Model& model, const Clock& clock, const StepEnd& end, const State& y) {
    const Mask lanes = end.completed & Base::wants(clock, end.elapsed);
    if (!any(lanes)) return;
    Reading<Spec::count> reading;
    Spec::read(model, end.t, y, y, reading);
    accumulate(lanes, this->duration_, this->lostDuration_, Real(1), Real(1));
    forEach<Spec::count>([&](int k) {
      const Real value = reading.value[k];
      if (Spec::kind(k) == kMean) {
        accumulate(lanes, this->total_[k], this->lost_[k], Real(1), value);
      } else if (Spec::kind(k) < kMean) {
        this->widen(k, value, lanes);
      } else if constexpr (Spec::hasLevels) {
        moveTo(k, value, end.elapsed, lanes);
      }
    });
  }

 private:
  TS_INLINE void moveTo(int k, Real value, Real elapsed, Mask lanes) {
    this->passings_.note(k, Passing::between(this->kept_[k], value, this->level_[k], lanes), elapsed);
    assignWhere(lanes, this->kept_[k], value);
  }
};

}  // namespace thetasweep::kernel
