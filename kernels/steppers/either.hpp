// Two adaptive steppers as one. Each lane takes the one that a Choice says.
#pragma once

#include "kernels/steppers/stepper.hpp"

namespace thetasweep::kernel {

// The Choice has the Mask `second`. It may observe() each attempt of the first, and choose anew in review().
// A lane's controller takes the power of the error once, so the two must share it.
template <class First, class Second, class Choice>
class Either {
 public:
  static constexpr int N = First::N;
  static constexpr int denseTerms = First::denseTerms > Second::denseTerms ? First::denseTerms : Second::denseTerms;
  static constexpr bool denseMayStray = First::denseMayStray || Second::denseMayStray;
  static constexpr bool sharpensError = First::sharpensError || Second::sharpensError;
  static constexpr bool mayRunUnchecked = false;
  static constexpr int cadence = Choice::cadence;
  using State = Vector<N>;

  TS_INLINE void configure(const StepperSettings& settings) {
    first_.configure(settings);
    second_.configure(settings);
    choice_.configure(settings);
    anySecond_ = any(choice_.second);
    changed_ = changed_ & !settings.starting;
  }

  TS_INLINE Real errorPower() const { return first_.errorPower(); }
  TS_INLINE State error(const Step<N>& /*step*/) const { return error_; }
  TS_INLINE State coarseError(const Step<N>& /*step*/) const { return coarse_; }
  TS_INLINE void rescale(Real /*factor*/) {}

  TS_INLINE void restart(auto& system, const TimePoint& when, const State& y, Mask lanes) {
    each(lanes, [&](auto& method, Mask own) { method.restart(system, when, y, own); });
  }

  TS_INLINE Mask attempt(auto& system, Step<N>& step, Mask lanes) {
    if (__builtin_expect(mayHaveChanged_, 0) && any(lanes & changed_))
      restart(system, step.start(), step.y0, lanes & changed_);
    mayHaveChanged_ = false;
    tried_ = lanes;
    State end = step.y0;
    Mask solved(false);
    each(lanes, [&]<class Method>(Method& method, Mask own) {
      solved = solved | (own & method.attempt(system, step, own));
      assignWhere(own, end, step.y1);
      assignWhere(own, error_, method.error(step));
      if constexpr (Method::sharpensError) {
        assignWhere(own, coarse_, method.coarseError(step));
      } else if constexpr (sharpensError) {
        assignWhere(own, coarse_, filled<N>(Real(0)));
      }
      if constexpr (SameAs<Method, First>) choice_.observe(method, step);
    });
    step.y1 = end;
    return solved;
  }

  TS_INLINE void interpolate(auto& system, const Step<N>& step, Mask lanes, DenseOutput<N, denseTerms>& dense) {
    forEach<denseTerms>([&](int m) { dense.q[m] = filled<N>(Real(0)); });
    each(lanes, [&]<class Method>(Method& method, Mask own) {
      DenseOutput<N, Method::denseTerms> ofOwn;
      method.interpolate(system, step, own, ofOwn);
      forEach<Method::denseTerms>([&](int m) { assignWhere(own, dense.q[m], ofOwn.q[m]); });
    });
  }

  TS_INLINE State denseError(auto& system, const Step<N>& step, const auto& dense) {
    State error = filled<N>(Real(0));
    each(tried_, [&]<class Method>(Method& method, Mask own) {
      if constexpr (Method::denseMayStray) assignWhere(own, error, method.denseError(system, step, dense));
    });
    return error;
  }

  TS_INLINE void accept(const Step<N>& step, Mask lanes) {
    each(lanes, [&](auto& method, Mask own) { method.accept(step, own); });
  }

  TS_INLINE Real nextFactor(const Step<N>& step, const Outcome& outcome, Real factor) {
    each(outcome.tried, [&](auto& method, Mask own) {
      assignWhere(own, factor, method.nextFactor(step, {own, own & outcome.accepted, outcome.square}, factor));
    });
    const Mask before = choice_.second;
    mayHaveChanged_ = choice_.review(outcome.tried, anySecond_, factor);
    if (mayHaveChanged_) {
      changed_ = selectMask(before, !choice_.second, choice_.second);
      anySecond_ = any(choice_.second);
    }
    return factor;
  }

 private:
  friend Reversal<Either>;

  TS_INLINE void each(Mask lanes, auto body) {
    if (const Mask own = lanes & !choice_.second; !anySecond_ || any(own)) body(first_, own);
    if (const Mask own = lanes & choice_.second; anySecond_ && any(own)) body(second_, own);
  }

  First first_;
  Second second_;
  Choice choice_;
  State error_ = filled<N>(Real(0)), coarse_ = filled<N>(Real(0));
  Mask tried_{false}, changed_{false};
  bool anySecond_ = false, mayHaveChanged_ = false;  // they spare most tests of masks
};

}  // namespace thetasweep::kernel
