// What drivers ask of a stepper.
#pragma once

#include "kernels/adjoint/note.hpp"
#include "kernels/concepts.hpp"
#include "kernels/steppers/defect.hpp"
#include "kernels/steppers/settings.hpp"

namespace thetasweep::kernel {

// What has become of an adaptive attempt.
struct Outcome {
  Mask tried, accepted;
  Real square;  // of its error beside the tolerances
};

// clang-format off
template <class Method, class System, int N = System::states>
concept Stepper = requires(Method method, System system, Step<N> step, TimePoint when, Mask lanes, Real number,
                           StepperSettings settings, DenseOutput<N, Method::denseTerms> dense) {
  // Whether steps may run unchecked: the stepper keeps no state, cannot fail, and passes NaN on.
  Method::mayRunUnchecked;
  method.configure(settings);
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
concept EstimatesError = requires(Method method, System system, Step<N> step, Outcome outcome, Real factor,
                                  DenseOutput<N, Method::denseTerms> dense) {
  // Of the last attempt. It shrinks as h to the errorPower.
  { method.error(step) } -> SameAs<Vector<N>>;
  { method.errorPower() } -> SameAs<Real>;
  // Whether it also has a coarseError(step), of a lower order.
  Method::sharpensError;
  // Whether its dense output can be far worse than that. If anything reads it, its error is then controlled too.
  Method::denseMayStray;
  { method.denseError(system, step, dense) } -> SameAs<Vector<N>>;
  // Lanes take new trajectories only after multiples of so many attempts, so that it can count those for all at once.
  Method::cadence;
  // It has the last word on the controller's factor to the next step's size. Attempts may be repeated, but this is
  // called once for each.
  { method.nextFactor(step, outcome, factor) } -> SameAs<Real>;
};
// clang-format on

template <class Model>
constexpr bool kReadsDense = Model::observesCurve || Model::Breaks::readsCurve;

// What a stepper without a memory need not write.
struct StepperDefaults {
  static constexpr bool mayRunUnchecked = false;
  static constexpr bool sharpensError = false;
  static constexpr int cadence = 1;

  TS_INLINE void configure(const StepperSettings& /*settings*/) {}
  template <class System, class State>
  TS_INLINE void restart(System& /*system*/, const TimePoint& /*when*/, const State& /*y*/, Mask /*lanes*/) {}
  template <int N>
  TS_INLINE void accept(const Step<N>& /*step*/, Mask /*lanes*/) {}
  TS_INLINE void rescale(Real /*factor*/) {}
  template <class System, int N, int Terms>
  TS_INLINE Vector<N> denseError(System& system, const Step<N>& step, const DenseOutput<N, Terms>& dense) const {
    return errorFromDefect(system, step, dense);
  }
  TS_INLINE Real nextFactor(const auto& /*step*/, const Outcome& /*outcome*/, Real factor) { return factor; }
};

// And one that has a tableau.
template <class Tableau>
class WithTableau : public StepperDefaults {
 public:
  TS_INLINE void configure(const StepperSettings& settings) { tuning_.load(settings); }
  TS_INLINE Real order() const { return tuning_(Tableau::order); }
  TS_INLINE Real errorPower() const { return tuning_(Tableau::errorPower); }

 protected:
  // Of a stage. The ends of the step are met exactly.
  TS_INLINE TimePoint timeAt(const auto& step, double c) const {
    return c == 0 ? step.start() : c == 1 ? step.end() : step.at(tuning_(c));
  }

  Tuning<Tableau::varying> tuning_;
};

}  // namespace thetasweep::kernel
