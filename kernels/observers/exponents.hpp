// Lyapunov exponents, by Benettin's method: after each step the tangents are made orthonormal again, and the
// logarithms of their lengths add up.
#pragma once

#include "kernels/observers/observer.hpp"

namespace thetasweep::kernel {

template <class Model, class Spec>
class Exponents : public ObserverDefaults {
  static constexpr int N = Model::ownStates, K = Model::tangents;

 public:
  TS_INLINE Exponents(const Launch& launch, LaneRows& /*rows*/) : after_(static_cast<Scalar>(launch.ensemble.after)) {}

  TS_INLINE void begin(Mask lanes, const Model& /*model*/, const Clock& clock, const typename Model::State& /*y*/) {
    assignWhere(lanes, nextStir_, abs(clock.span) * Real(Scalar(1.0 / 64)));
    hasJumped_ = hasJumped_ & !lanes;
    assignWhere(lanes, sums_, filled<K>(Real(0)));
    assignWhere(lanes, lost_, filled<K>(Real(0)));
    assignWhere(lanes, from_, Real(0));
    assignWhere(lanes, until_, Real(0));
  }

  // Jumps that keep coming are part of the motion, and what they flatten must stay so.
  TS_INLINE void observeEnd(const Model& /*model*/, const Clock& clock, const StepEnd& end,
                            const typename Model::State& /*y*/) {
    assignWhere(end.jumped, nextStir_, select(hasJumped_, afterAsLongAgain(clock, abs(end.elapsed)), Real(0)));
    hasJumped_ = hasJumped_ | end.jumped;
  }

  template <class Run>
  TS_INLINE void intervene(Run& run, Mask lanes) {
    const Mask counts = lanes & (abs(run.elapsed) > max(after_ * run.clock.direction(), Real(0)));
    assignWhere(lanes & !counts, from_, run.elapsed);
    assignWhere(lanes, until_, run.elapsed);
    const Mask stirs = lanes & (abs(run.elapsed) > nextStir_);
    for (bool isStirred = false;; isStirred = true) {
      renormalize(run, isStirred ? stirs : lanes, counts & Mask(!isStirred));
      if (__builtin_expect(isStirred || !any(stirs), 1)) break;
      stir(run, stirs);
    }
    run.stepper.restart(run.system, {run.clock.at(run.elapsed), run.elapsed, true}, run.y, lanes);
  }

  TS_INLINE void store(RowWriter& row) const { row.at(Spec::column).put((Real(1) / abs(until_ - from_)) * sums_); }

 private:
  static constexpr int kMostUnrolled = 3;

  TS_INLINE void renormalize(auto& run, Mask lanes, Mask counts) {
    forEach<K, kMostUnrolled>([&](int k) {
      const Real growth = orthonormalize(run, k, lanes);
      accumulate(counts, sums_[k], lost_[k], log(growth), Real(1));
      // They all start as 0, and a map or a jump may flatten one later.
      if (const Mask vanished = lanes & (growth == Real(0)); __builtin_expect(any(vanished), 0)) {
        forEach<N>([&](int i) { assignWhere(vanished, run.y[(k + 1) * N + i], Real(scattered(k * N + i))); });
        assignWhere(vanished, run.system.shiftOfBreak[k], Real(0));
        orthonormalize(run, k, vanished);
      }
    });
  }

  TS_INLINE Real afterAsLongAgain(const Clock& clock, Real now) const {
    const Real counted = after_ * clock.direction();
    return select(now < counted, min(Real(2) * now, counted), Real(2) * now);
  }

  // A reset, or a long decay, can leave the tangents in a subspace that they never leave. So now and then they get a
  // little of every direction.
  TS_INLINE void stir(auto& run, Mask lanes) {
    forEach<K * N>([&](int i) { assignWhere(lanes, run.y[N + i], run.y[N + i] + Real(Scalar(1e-5) * scattered(i))); });
    assignWhere(lanes, nextStir_, afterAsLongAgain(run.clock, abs(run.elapsed)));
  }

  // Against those before it. Returns the length that was left, or 0 if that is only rounding. The shift of a break
  // that may still have to be crossed is part of the vector.
  template <class Run>
  static TS_INLINE Real orthonormalize(Run& run, int k, Mask lanes) {
    const auto tangent = [&](int j) { return tabulate<N>([&](int i) { return run.y[(j + 1) * N + i]; }); };
    Vector<N> own = tangent(k);
    Real shift = run.system.shiftOfBreak[k];
    const Real whole = dot(own, own);
    forEach<K, kMostUnrolled>([&](int j) {
      if (j >= k) return;
      const Vector<N> other = tangent(j);
      const Real share = dot(own, other);
      own = along(own, -share, other);
      shift = fma(-share, run.system.shiftOfBreak[j], shift);
    });
    const Real square = dot(own, own);
    const Real length = select(square < Real(64 * kEpsilon * kEpsilon) * whole, Real(0), sqrt(square));
    const Real inverse = Real(1) / length;
    forEach<N>([&](int i) { assignWhere(lanes, run.y[(k + 1) * N + i], own[i] * inverse); });
    assignWhere(lanes, run.system.shiftOfBreak[k], shift * inverse);
    return length;
  }

  Real after_;
  Real from_{0}, until_{0};
  Real nextStir_{0};
  Mask hasJumped_{false};
  Vector<K> sums_ = filled<K>(Real(0)), lost_ = sums_;
};

}  // namespace thetasweep::kernel
