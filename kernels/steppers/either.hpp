// Two adaptive steppers as one. Each lane takes the one that a Choice says.
#pragma once

#include "kernels/steppers/stepper.hpp"

namespace thetasweep::kernel {

// A Choice has the Mask `second`, and these.
struct ChoiceDefaults {
  // The first stepper has made an attempt in these lanes.
  TS_INLINE void observe(const auto& /*first*/, const auto& /*step*/, Mask /*lanes*/) {}
  // It may choose anew, and has the last word on the factor to the next step.
  TS_INLINE Real review(const Outcome& /*outcome*/, Real factor) { return factor; }
};

// Below this tolerance, high orders pay.
struct ByTolerance : ChoiceDefaults {
  Mask second{false};

  TS_INLINE void configure(const StepperSettings& settings) {
    const auto [relative, absolute] = settings.tolerances;
    second = Mask(!kSingle) & (select(relative > Real(0), relative, absolute) < Real(Scalar(0.99e-7)));
  }
};

// A lane's controller takes the power of the error once, so the two must share it if the choice can change.
template <class First, class Second, class Choice>
class Either {
 public:
  static constexpr int N = First::N;
  static constexpr int denseTerms = First::denseTerms > Second::denseTerms ? First::denseTerms : Second::denseTerms;
  static constexpr bool denseMayStray = First::denseMayStray || Second::denseMayStray;
  static constexpr bool sharpensError = First::sharpensError || Second::sharpensError;
  static constexpr bool mayRunUnchecked = false;
  using State = Vector<N>;

  TS_INLINE void configure(const StepperSettings& settings) {
    first_.configure(settings);
    second_.configure(settings);
    choice_.configure(settings);
  }

  TS_INLINE Real errorPower() const { return select(choice_.second, second_.errorPower(), first_.errorPower()); }
  TS_INLINE State error(const Step<N>& /*step*/) const { return error_; }
  TS_INLINE State coarseError(const Step<N>& /*step*/) const { return coarse_; }
  TS_INLINE void rescale(Real /*factor*/) {}

  TS_INLINE void restart(auto& system, const TimePoint& when, const State& y, Mask lanes) {
    each(lanes, [&](auto& method, Mask own) { method.restart(system, when, y, own); });
    changed_ = changed_ & !lanes;
  }

  TS_INLINE Mask attempt(auto& system, Step<N>& step, Mask lanes) {
    if (__builtin_expect(any(lanes & changed_), 0)) restart(system, step.start(), step.y0, lanes & changed_);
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
      if constexpr (SameAs<Method, First>) choice_.observe(method, step, own);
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
    factor = choice_.review(outcome, factor);
    changed_ = changed_ | selectMask(before, !choice_.second, choice_.second);
    return factor;
  }

 private:
  TS_INLINE void each(Mask lanes, auto body) {
    if (const Mask own = lanes & !choice_.second; any(own)) body(first_, own);
    if (const Mask own = lanes & choice_.second; any(own)) body(second_, own);
  }

  First first_;
  Second second_;
  Choice choice_;
  State error_ = filled<N>(Real(0)), coarse_ = filled<N>(Real(0));
  Mask tried_{false}, changed_{false};
};

}  // namespace thetasweep::kernel
