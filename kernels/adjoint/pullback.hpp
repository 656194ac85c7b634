// A model as the reverse pass sees it. A *cotangent* is the derivative of the loss by some value. To *pull* is to pass
// those of a formula's values on to what it reads: they are returned for the states, and added to the sums for the
// rest.
#pragma once

#include "kernels/adjoint/tape.hpp"
#include "kernels/system.hpp"

namespace thetasweep::kernel {

// The model without its probe, for the factors of its own Jacobian.
template <class Model>
struct OwnModel {
  static constexpr int states = Model::ownStates, ownStates = states;
  static constexpr bool hasConstraints = Model::hasConstraints;
  static constexpr Index realsOfMatrix = Model::realsOfMatrix;
  using ScratchAt = typename Model::ScratchAt;
  using Jacobian = typename Model::Jacobian;
  template <class Number>
  using Factors = typename Model::template OwnFactors<Number>;

  const Model& whole;

  static TS_INLINE bool isAlgebraic(int state) { return Model::isAlgebraic(state); }
  TS_INLINE void linearize(Real t, const Vector<states>& y, Vector<states>& f, Jacobian& jacobian) const {
    whole.linearizeOwn(t, y, f, jacobian);
  }
};

template <class Model>
struct Pullback {
  static constexpr int N = Model::ownStates;
  using Own = Vector<N>;
  using Gradient = typename Model::Gradient;

  const Model& model;
  Scratch memory;
  Vector<Gradient::sums>& sums;
  Real& ofStepStart;  // the cotangent of the time at which the step starts, while its end stays

  TS_INLINE Real take(int sum) {
    const Real value = sums[sum];
    sums[sum] = Real(0);
    return value;
  }

  TS_INLINE Own rates(Real t, const Own& y, const Own& weights, Mask lanes) {
    Own out;
    model.pullRates(t, y, weights, out, sums, lanes);
    return out;
  }

  TS_INLINE Own rates(const Step<N>& step, const TimePoint& when, const Own& y, const Own& weights, Mask lanes) {
    Own out = rates(when.t, y, weights, lanes);
    followStart(step, when, lanes);
    return out;
  }

  // The weights are those of J's entries, and then of df/dt.
  TS_INLINE Own jacobian(const Step<N>& step, const TimePoint& when, const Own& y, const auto& weights, Mask lanes) {
    Own out;
    model.pullJacobian(when.t, y, weights, out, sums, lanes);
    followStart(step, when, lanes);
    return out;
  }

  // Of (diagonal I - gain J). It sets f too.
  TS_INLINE auto factor(Real t, const Own& y, Own& f, Real diagonal, Real gain) const {
    typename OwnModel<Model>::Jacobian entries(memory);
    model.linearizeOwn(t, y, f, entries);
    typename Model::template OwnFactors<Real> lu(memory);
    lu.factor(entries, Shift<Model>{diagonal, gain});
    return lu;
  }

  // For y = known + gain f(y), where v solves the transposed system for the cotangent of y: the weights of f.
  static TS_INLINE Own weightsOf(const Own& v, Real gain) {
    Own weights = gain * v;
    takeAlgebraic<Model>(weights, v);
    return weights;
  }

  // The mass matrix times v.
  static TS_INLINE Own differential(Own v) {
    takeAlgebraic<Model>(v, filled<N>(Real(0)));
    return v;
  }

 private:
  // A step depends on its length only through h f, so its derivative by that comes from one by a factor of f.
  TS_INLINE void followStart(const Step<N>& step, const TimePoint& when, Mask lanes) {
    if constexpr (kMovesMesh<Model>) {
      const Real ofTime = take(Gradient::timeAt);
      const Real ofLength = fma(when.pastMeshPoint, ofTime, take(Gradient::timeAt + 1)) / step.h;
      assignWhere(lanes, ofStepStart, ofStepStart + (ofTime - ofLength));
    }
  }
};

}  // namespace thetasweep::kernel
