// Notes each accepted step for the reverse pass. It comes first among the sources.
#pragma once

#include "kernels/adjoint/tape.hpp"
#include "kernels/breaks/break_source.hpp"
#include "kernels/drivers/ends.hpp"

namespace thetasweep::kernel {

template <class Model>
class Taping : public BreakDefaults {
  static constexpr int N = Model::ownStates, kMoving = kMovesMesh<Model> ? N : 0;

 public:
  using BreakDefaults::BreakDefaults;

  TS_INLINE void shape(const auto& /*run*/, const auto& segment) { bends_ = bendsOf(segment.dense); }

  template <class Method>
  TS_INLINE void take(const Trajectory<Model, Method>& run, const Step<Model::states>& step, Mask lanes) {
    static_assert(2 * N + 1 + Reversal<Method>::kept <= Model::Gradient::realsAfterContext);
    const Model& model = run.system.model;
    model.tape.append(model, {Noted::step, lanes, step.t0, step.h}, [&](Scratch to) {
      store<N>(to, step.y0);
      to[N] = step.t1;
      store<N>(to.after(N + 1), step.y1);
      Reversal<Method>::keep(run.stepper, to.after(2 * N + 1));
    });
  }

  TS_INLINE void cut(auto& run, const auto& segment, Mask lanes, Mask isCut) {
    const Model& model = run.system.model;
    if constexpr (kMovesMesh<Model>) {
      const Vector<N> left = bendsOf(segment.dense);
      const Vector<N> straightened = tabulate<N>([&](int i) { return oneIf(left[i] < bends_[i]); });
      note(model, {Noted::straightened, lanes & (largestSize(straightened) > Real(0))}, straightened);
      if (!any(isCut)) return;
      auto velocity = segment.velocityAt(segment.end);
      // The curve through a sliver of a step is all rounding.
      const auto& step = segment.step;
      if (const Mask thin = isCut & (abs(step.h) < Real(kNegligible) * abs(step.to)); any(thin))
        assignWhere(thin, velocity, run.system.velocity(step.at(segment.end), run.y));
      arrival_ = ownStatesOf<Model>(velocity);
      hasArrived_ = isCut;
      note(model, {Noted::cut, isCut, Real(0), segment.end}, arrival_);
    } else {
      note(model, {Noted::cut, isCut & (segment.end < Real(1)), Real(0), segment.end});
    }
  }

  // Until the first jump, the scheme has the velocity of its curve, and not that of the model.
  TS_INLINE void takeArrival(typename Model::State& velocity) const {
    forEach<kMoving>([&](int i) { assignWhere(hasArrived_, velocity[i], arrival_[i]); });
  }
  TS_INLINE void mend(const auto& /*run*/, const TimePoint& /*when*/, Mask lanes) {
    hasArrived_ = hasArrived_ & !lanes;
  }
  TS_INLINE void depart(const auto& /*run*/, Mask /*lanes*/) { hasArrived_ = Mask(false); }

 private:
  template <int States, int Terms>
  static TS_INLINE Vector<kMoving> bendsOf(const DenseOutput<States, Terms>& dense) {
    return tabulate<kMoving>([&](int i) {
      Real sum(0);
      forEach<Terms>([&](int m) { sum = sum + abs(dense.q[m][i]); });
      return sum;
    });
  }

  Vector<kMoving> bends_, arrival_;
  Mask hasArrived_{false};
};

}  // namespace thetasweep::kernel
