// Keeps adaptive steps short near a narrow pulse in time, which their stages could all miss. Over twice the step, no
// term of time alone may cover more than half of its range.
#pragma once

#include "kernels/step.hpp"

namespace thetasweep::kernel {

template <class Model>
class Pulses {
 public:
  using State = typename Model::State;
  static constexpr int kCount = Model::pulses;

  TS_INLINE void begin(Mask lanes) { assignWhere(lanes, shortest_, Real(0)); }

  // Takes the terms' ranges up to `stop`, where their switches end.
  TS_INLINE void survey(const Model& model, const Clock& clock, Real elapsed, Real stop, const State& y, Mask lanes) {
    Vector<kCount> low, high;
    model.boundPulses(clock.at(elapsed), y, clock.at(stop), low, high);
    forEach<kCount>([&](int k) {
      assignWhere(lanes, lowest_[k], select(isFinite(low[k]), low[k], Real(0)));
      // Bounds over a long time may be far too wide, so a range above 1 is not trusted.
      assignWhere(lanes, range_[k], min(high[k] - low[k], Real(1)));
    });
  }

  TS_INLINE Real limit(const Model& model, const Clock& clock, Real elapsed, Real stop, const State& y, Real size,
                       Mask lanes) {
    const Real length = abs(clock.span);
    const Real room = abs(stop - elapsed);
    const Real shortest =
        max(max(shortest_, Real(Scalar(1e-13))) * length, Real(64 * kEpsilon) * abs(clock.at(elapsed)));
    Mask limited(false);
    for (int halving = 0; any(lanes) && halving < 64; ++halving) {
      Vector<kCount> low, high;
      model.boundPulses(clock.at(elapsed), y, clock.at(fma(clock.direction(), min(Real(2) * size, room), elapsed)), low,
                        high);
      Mask abrupt(false);
      forEach<kCount>([&](int k) {
        const Real noise = Real(64 * kEpsilon) * abs(low[k]);
        abrupt = abrupt | (high[k] - low[k] > fma(Real(0.5), max(range_[k], abs(low[k] - lowest_[k])), noise));
      });
      lanes = lanes & abrupt & (min(size, room) > shortest);
      assignWhere(lanes, size, Real(0.5) * min(size, room));
      limited = limited | lanes;
    }
    // Bounds that never close in must not hold up the run, so each step that they limit lets the next be longer.
    assignWhere(limited, shortest_, min(shortest_ + Real(Scalar(1e-10)), Real(Scalar(2e-5))));
    return size;
  }

 private:
  Vector<kCount> lowest_, range_;
  Real shortest_{0};  // as a part of the run
};

}  // namespace thetasweep::kernel
