// Ends a trajectory that has settled. It is watched in windows that grow with the time that has passed, so that no
// turning point fills one. A slow passage is told by its speed, which does not die away exponentially.
#pragma once

#include "kernels/implicit/growing_modes.hpp"
#include "kernels/observers/observer.hpp"

namespace thetasweep::kernel {

template <class Model, class Spec>
class SteadyWatch : public ObserverDefaults {
 public:
  using State = typename Model::State;

  TS_INLINE SteadyWatch(const Launch& launch, LaneRows& rows) : launch_(launch), slots_(rows.slots) {
    low_ = high_ = path_ = latest_ = peak_ = speed_ = travel_ = filled<N>(Real(0));
  }

  TS_INLINE void begin(Mask lanes, const Model& /*model*/, const Clock& clock, const State& y) {
    tolerance_ = loadInput(launch_, Spec::input, slots_);
    origin_ = max(Real(static_cast<Scalar>(launch_.ensemble.after)) * clock.direction(), Real(0));
    assignWhere(lanes, latest_, y);
    assignWhere(lanes, peak_, filled<N>(Real(0)));
    assignWhere(lanes, travel_, filled<N>(Real(0)));
    hasMoved_ = hasMoved_ & !lanes;
    open(lanes, -origin_, Real(0));
  }

  TS_INLINE void observeEnd(const Model& /*model*/, const Clock& /*clock*/, const StepEnd& end, const State& /*y*/) {
    hasJumped_ = hasJumped_ | end.jumped;
  }

  template <class Run>
  TS_INLINE void intervene(Run& run, Mask lanes) {
    forEach<N>([&](int i) {
      assignWhere(lanes, path_[i], path_[i] + abs(run.y[i] - latest_[i]));
      assignWhere(lanes, latest_[i], run.y[i]);
      low_[i] = min(low_[i], latest_[i]);
      high_[i] = max(high_[i], latest_[i]);
    });
    const Real now = abs(run.elapsed) - origin_;
    const Real length = abs(run.clock.span) - origin_;
    lanes = lanes & (now >= min(closes_, length)) & (now > opened_);
    if (!any(lanes)) return;
    assignWhere(lanes, travel_, travel_ + path_);
    Mask settled = closeWindow(run.system.model, fadingRates(run, now - opened_), now, length, lanes);
    settled = settled & lanes & mayStop(now, length);
    run.breaks.forEach([&](auto& source) { settled = settled & !source.pending(run); });
    if constexpr (Spec::asksJacobian) {
      const Mask unstable = any(settled) ? isUnstable(run, settled) : Mask(false);
      run.finish(unstable & (now >= length) & Mask(!Model::isMap), Status::unstable);
      settled = settled & !unstable;
    }
    run.finish(settled, Status::steady);

    // The windows are counted back from the end, so that the last is a whole one too.
    constexpr Scalar kLogGrowth = 0.22314;  // 1.25
    const Real ahead = floor(log(length / (Real(Scalar(1.1)) * now)) * Real(1 / kLogGrowth));
    open(lanes, now, select(ahead > Real(0), length * exp(Real(-kLogGrowth) * ahead), length));
  }

  TS_INLINE void store(RowWriter& /*row*/) const {}

 private:
  static constexpr int N = Model::states;

  TS_INLINE void open(Mask lanes, Real now, Real closes) {
    assignWhere(lanes, opened_, now);
    assignWhere(lanes, closes_, closes);
    assignWhere(lanes, low_, latest_);
    assignWhere(lanes, high_, latest_);
    assignWhere(lanes, path_, filled<N>(Real(0)));
    hasJumped_ = hasJumped_ & !lanes;
  }

  // What depends on time may wake up again, unless the user has said from when it does not. So may what remembers a
  // past from before the window.
  TS_INLINE Mask mayStop(Real now, Real length) const {
    const Real reach(static_cast<Scalar>(launch_.ensemble.reach));
    const Mask waits = (Mask(Spec::dependsOnTime) & (origin_ == Real(0))) | !isFinite(reach);
    return (opened_ > Real(0)) & !hasJumped_ & (now - opened_ >= finiteOrZero(reach)) & (!waits | (now >= length));
  }

  // A state that has never moved, such as a species that is absent, stays as it is whatever would grow.
  template <class Run>
  TS_INLINE Mask isUnstable(Run& run, Mask lanes) const {
    const Real t = run.clock.at(run.elapsed);
    State f;
    run.system.model.rhs(t, run.y, f);
    const State size = tabulate<N>([&](int i) {
      const Mask moves = (travel_[i] > Real(0)) | (f[i] != (Model::isMap ? run.y[i] : Real(0)));
      const bool counts = i < Model::ownStates && !(Model::hasConstraints && Model::isAlgebraic(i));
      return select(moves & Mask(counts), abs(run.y[i]) + travel_[i] + run.system.model.tolerance[0], Real(0));
    });
    return hasGrowingMode(run.system, t, run.y, size, run.clock.span, lanes);
  }

  // The size of each rate that the flow is reducing, and 0 for the others.
  template <class Run>
  static TS_INLINE State fadingRates(Run& run, Real width) {
    if constexpr (!Model::adaptive) return filled<N>(Real(0));
    const TimePoint when{run.clock.at(run.elapsed), run.elapsed, false};
    const State f = run.system.rhs(when, run.y, Mask(false));
    const State change = run.system.rhs(when, along(run.y, run.clock.direction() * width, f), Mask(false)) - f;
    return tabulate<N>([&](int i) { return select(f[i] * change[i] < Real(0), abs(f[i]), Real(0)); });
  }

  // Returns the lanes in which every state has settled.
  TS_INLINE Mask closeWindow(const Model& model, const State& fading, Real now, Real length, Mask lanes) {
    const Real perTime = Real(1) / (now - opened_);
    const Real horizon = max(length - now, Real(0.25) * now);
    const Real ratio = opened_ / now;
    const Mask mayRest = hasMoved_ | (Real(100) * now >= length);  // else a slow start may still be lost in rounding
    Mask settled(true);
    forEach<N>([&](int i) {
      const Real range = high_[i] - low_[i];
      const Real size = max(abs(low_[i]), abs(high_[i]));
      const Real speed = range * perTime;
      assignWhere(lanes, peak_[i], min(max(peak_[i], size), Real(1)));
      const Real allowed = tolerance_ * (size + peak_[i]);
      // How far it might still go, at this speed.
      const Real drift = max(range, max(range, Real(kEpsilon) * size) * perTime * horizon);

      const Mask rests = mayRest & (range <= Real(64 * kEpsilon) * size);
      const Mask decays = speed < ratio * ratio * ratio * ratio * speed_[i];
      const Mask fades = (speed < Real(Scalar(0.9)) * speed_[i]) & (Real(1000) * speed * length <= allowed);
      // An explicit method never comes to rest. It wavers by its tolerance, or hovers beside the steady state.
      const Mask isNoise = ((path_[i] > Real(2) * range) | (fading[i] > Real(2) * speed)) &
                           (range <= Real(10000) * fma(model.tolerance[1], size, model.tolerance[0]));
      settled = settled & (((rests | decays | fades) & (drift <= allowed)) |
                           (isNoise & (drift <= tolerance_ * (size + Real(1)))));

      hasMoved_ = hasMoved_ | (lanes & (range > Real(4096 * kEpsilon) * size));
      assignWhere(lanes, speed_[i], speed);
    });
    return settled;
  }

  const Launch& launch_;
  const Slots& slots_;
  Real tolerance_;
  Real origin_;                 // of the times below, as a distance from the start
  Real opened_{0}, closes_{0};  // the window
  State low_, high_, path_;     // in the window
  State latest_, travel_;
  State peak_;   // the largest size so far, up to 1
  State speed_;  // in the window before
  Mask hasJumped_{false}, hasMoved_{false};
};

}  // namespace thetasweep::kernel
