// Newton's method for the one equation that every implicit stage has: y = known + gain f(t, y).
#pragma once

#include "kernels/step.hpp"

namespace thetasweep::kernel {

// On the update, relative to each component. What remains after it is about its square.
constexpr Scalar kNewtonTolerance = kSingle ? 1e-4 : 1e-9;

// An adaptive run does better to shrink the step than to go on iterating.
template <class Model>
constexpr int kNewtonLimit = Model::adaptive ? 16 : 64;

// Whether the residual is as small as the rounding in f allows. A component that tends to zero by
// cancellation, as in y' = 1 - exp(y), never passes a relative test.
template <class Model, class State>
TS_INLINE Mask isRoundingNoise(const Model& model, Real t, const State& known, Real gain, const State& y) {
  State f;
  State magnitude;
  model.magnitudes(t, y, f, magnitude);
  Mask noise(true);
  forEach<Model::states>([&](int i) {
    const Real scale = fma(abs(gain), magnitude[i], abs(y[i]) + abs(known[i]));
    noise = noise & (abs(fma(gain, f[i], known[i] - y[i])) <= Real(8 * kEpsilon) * scale) & isFinite(scale);
  });
  return noise;
}

// Improves the guess y in `lanes`, and returns those that converged. recall(y) sets the delayed values.
template <class System, class State, class Recall>
TS_INLINE Mask solveImplicit(System& system, Real t, const State& known, Real gain, State& y, Mask lanes,
                             Recall recall) {
  using Model = typename System::Equations;
  Mask open = lanes;
  for (int iteration = 1; any(open) && iteration <= kNewtonLimit<Model>; ++iteration) {
    recall(y);
    State f;
    auto lu = system.linearize(t, y, f, Real(1), gain);
    State update = along(known - y, gain, f);
    lu.solve(update);
    assignWhere(open, y, y + update);
    system.newtonIterations.add(open);
    if constexpr (Model::linear) return lanes & isFinite(y);

    Mask large(false);  // NaN is not large: it leaves the loop, and fails below
    forEach<Model::states>([&](int i) {
      large = large | (abs(update[i]) > fma(Real(kNewtonTolerance), abs(y[i]), Real(kTiny)));
    });
    open = open & large;
    if constexpr (!Model::linear) {
      if (__builtin_expect(iteration % 8 != 0, 1)) continue;
      recall(y);
      open = open & !isRoundingNoise(system.model, t, known, gain, y);
    }
  }
  return lanes & isFinite(y) & !open;
}

template <class System, class State>
TS_INLINE Mask solveImplicit(System& system, const Moment& moment, const State& known, Real gain, State& y,
                             Mask lanes) {
  const Mask solved = solveImplicit(system, moment.t, known, gain, y, lanes,
                                    [&](const State& trial) { system.recall(moment, trial, Mask(false)); });
  system.recall(moment, y, solved);
  return solved;
}

}  // namespace thetasweep::kernel
