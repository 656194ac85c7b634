// The stiff terms of a model, in the form in which Newton's method takes a whole System.
#pragma once

#include "kernels/system.hpp"

namespace thetasweep::kernel {

template <class Whole>
struct StiffSystem {
  using ModelType = typename Whole::ModelType;
  using State = typename Whole::State;
  using Stiff = typename ModelType::Stiff;
  static constexpr bool isLinear = Stiff::linear;
  static_assert(HasStiffPart<ModelType>);

  Whole& whole;
  ModelType& model = whole.model;
  Count& newtonIterations = whole.newtonIterations;

  TS_INLINE void recall(const TimePoint& when, const State& y, Mask lanes) { whole.recall(when, y, lanes); }

  TS_INLINE void rates(Real t, const State& y, State& f) {
    whole.count(kEvaluations);
    model.stiffRhs(t, y, f);
  }
  TS_INLINE void magnitudes(Real t, const State& y, State& f, State& size) {
    whole.count(kEvaluations);
    model.magnitudesOfStiff(t, y, f, size);
  }

  TS_INLINE State rhs(const TimePoint& when, const State& y, Mask lanes) {
    State f;
    recall(when, y, lanes);
    rates(when.t, y, f);
    return f;
  }

  // Of all the terms that are not stiff.
  TS_INLINE State otherRhs(const TimePoint& when, const State& y, Mask lanes) {
    State f;
    recall(when, y, lanes);
    whole.count(kEvaluations);
    model.otherRhs(when.t, y, f);
    return f;
  }

  TS_INLINE auto jacobian(Real t, const State& y, State& f) {
    typename Stiff::Jacobian entries(memory());
    whole.count(kEvaluations);
    whole.count(kJacobians);
    model.linearizeStiff(t, y, f, entries);
    return entries;
  }

  TS_INLINE auto factor(const auto& jacobian, Real diagonal, Real gain) {
    typename Stiff::template Factors<Real> lu(memory());
    whole.count(kFactorizations);
    lu.factor(jacobian, Shift<ModelType>{diagonal, gain});
    return lu;
  }

  TS_INLINE Scratch memory() const { return whole.memory.after(ModelType::ScratchAt::stepper); }
};

template <class Whole>
TS_INLINE StiffSystem<Whole> stiffPartOf(Whole& whole) {
  return {whole};
}

}  // namespace thetasweep::kernel
