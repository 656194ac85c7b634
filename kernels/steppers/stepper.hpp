// What drivers ask of a stepper.
#pragma once

#include "kernels/concepts.hpp"
#include "kernels/steppers/defect.hpp"

namespace thetasweep::kernel {

// clang-format off
template <class Method, class System, int N = System::states>
concept Stepper = requires(Method method, System system, Step<N> step, TimePoint when, Mask lanes, Real number,
                           DenseOutput<N, Method::denseTerms> dense) {
  // Whether steps may run unchecked: the stepper keeps no state, cannot fail, and passes NaN on.
  Method::mayRunUnchecked;
  method.setTheta(number);
  // The trajectory starts, or has jumped, in these lanes.
  method.restart(system, when, step.y0, lanes);
  // Sets step.y1, and returns the lanes whose equations were solved.
  { method.attempt(system, step, lanes) } -> SameAs<Mask>;
  // The dense output of the last attempt.
  method.interpolate(system, step, lanes, dense);
  method.accept(step, lanes);
  // For measuring growth: the solution was multiplied by this factor.
  method.rescale(number);
};

// A stepper without these adapts inside Doubling, which needs its order().
template <class Method, class System, int N = System::states>
concept EstimatesError = requires(Method method, System system, Step<N> step, DenseOutput<N, Method::denseTerms> dense) {
  // Of the last attempt. It shrinks as h to the errorPower.
  { method.error(step) } -> SameAs<Vector<N>>;
  { method.errorPower() } -> SameAs<Real>;
  // Whether it also has a coarseError(step), of a lower order.
  Method::sharpensError;
  // Whether its dense output can be far worse than that. If anything reads it, its error is then controlled too.
  Method::denseMayStray;
  { method.denseError(system, step, dense) } -> SameAs<Vector<N>>;
};
// clang-format on

template <class Model>
constexpr bool kReadsDense = Model::observesCurve || Model::Breaks::readsCurve;

// What a stepper without a memory need not write.
struct StepperDefaults {
  static constexpr bool mayRunUnchecked = false;
  static constexpr bool sharpensError = false;

  TS_INLINE void setTheta(Real /*theta*/) {}
  template <class System, class State>
  TS_INLINE void restart(System& /*system*/, const TimePoint& /*when*/, const State& /*y*/, Mask /*lanes*/) {}
  template <int N>
  TS_INLINE void accept(const Step<N>& /*step*/, Mask /*lanes*/) {}
  TS_INLINE void rescale(Real /*factor*/) {}
  template <class System, int N, int Terms>
  TS_INLINE Vector<N> denseError(System& system, const Step<N>& step, const DenseOutput<N, Terms>& dense) const {
    return errorFromDefect(system, step, dense);
  }
};

}  // namespace thetasweep::kernel
