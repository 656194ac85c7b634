// Newton's method for the one equation that every implicit stage has: y = known + gain f(t, y).
#pragma once

#include "kernels/guards.hpp"
#include "kernels/launch.hpp"
#include "kernels/step.hpp"

namespace thetasweep::kernel {

// On the update, relative to each component. With a fresh Jacobian, what remains is about its square;
// with an old one, at most kContraction times it.
constexpr Scalar kNewtonTolerance = kSingle ? 1e-4 : 1e-9;
constexpr Scalar kChordTolerance = kSingle ? 4e-6 : 1e-13;
// The first update with an old Jacobian is about the square of the one before, and leaves about the cube.
constexpr Scalar kSecondTolerance = kSingle ? 4e-6 : 1e-10;
constexpr Scalar kContraction = 0.02;

// Of Jacobians. An adaptive run does better to shrink the step than to go on iterating.
template <class Model>
constexpr int kNewtonLimit = Model::adaptive ? 16 : 64;

// Of updates with old factors.
template <int N>
constexpr int kChordLimit = fillsRegisters(N) ? 0 : 8;

// Whether the residual is as small as the rounding in f allows. A component that tends to zero by
// cancellation, as in y' = 1 - exp(y), never passes a relative test.
template <class System, class State>
TS_INLINE Mask isRoundingNoise(System& system, Real t, const State& known, Real gain, const State& y) {
  using Model = typename System::ModelType;
  State f;
  State magnitude;
  system.magnitudes(t, y, f, magnitude);
  Mask noise(true);
  forEach<Model::states>([&](int i) {
    const bool isAlgebraic = Model::hasConstraints && Model::isAlgebraic(i);
    const Real scale = isAlgebraic ? magnitude[i] : fma(abs(gain), magnitude[i], abs(y[i]) + abs(known[i]));
    const Real residual = isAlgebraic ? f[i] : fma(gain, f[i], known[i] - y[i]);
    noise = noise & (abs(residual) <= Real(8 * kEpsilon) * scale) & isFinite(scale);
  });
  return noise;
}

// An update of this state that does not count. One under a root may tend to 0, where the slope is infinite and no
// relative test is ever passed.
template <class Model>
TS_INLINE Real negligibleIn([[maybe_unused]] const Model& model, [[maybe_unused]] int state) {
  if constexpr (Model::hasRoots) return Model::isUnderRoot(state) ? Real(4) * model.tolerance[0] : Real(kTiny);
  return Real(kTiny);
}

// The lanes in which some |update| exceeds tolerance |y| + allowance. NaN does not: it fails later.
template <int N, class Allowance>
TS_INLINE Mask exceeds(const Vector<N>& update, Scalar tolerance, const Vector<N>& y, Allowance allowance) {
  Mask large(false);
  forEach<N>([&](int i) { large = large | (abs(update[i]) > fma(Real(tolerance), abs(y[i]), allowance(i))); });
  return large;
}

// The part of an update that stays short of poles and within the domains of the model's functions. So the iteration
// stays on the branch that the step started on.
template <class System, class State>
TS_INLINE Real dampingOf(const System& system, Real t, const State& y, const State& update, Mask lanes) {
  Real damping(1);
  for (int trial = 0; any(lanes) && trial < 32; ++trial) {
    const Real crossing =
        firstCrossing<System::ModelType::guards>(system.model, t, y, t, along(y, damping, update), lanes);
    lanes = lanes & (crossing <= Real(1));
    assignWhere(lanes, damping, damping * Real(Scalar(0.9)) * (trial < 2 ? crossing : Real(0.5)));
  }
  return damping;
}

// Halves the damping until the next update would be no longer than this one, as in Deuflhard's natural test.
template <int Own, class State, class UpdateAt>
TS_INLINE Real monotoneDamping(const State& y, const State& update, Real damping, Mask lanes, UpdateAt updateAt) {
  const Vector<Own> size = tabulate<Own>([&](int i) { return abs(y[i]) + abs(update[i]); });
  const Real least = Real(Scalar(1e-6)) * largestSize(size);
  const auto squareOf = [&](const State& v) {
    const Vector<Own> scaled = tabulate<Own>([&](int i) { return v[i] / (size[i] + least); });
    return dot(scaled, scaled);
  };
  const Real allowed = squareOf(update);
  lanes = lanes & (allowed > Real(kNewtonTolerance));
  for (int trial = 0; any(lanes) && trial < 60; ++trial) {
    lanes = lanes & !(squareOf(updateAt(along(y, damping, update))) <= allowed);
    assignWhere(lanes, damping, Real(0.5) * damping);
  }
  return damping;
}

// An exponential can throw an iterate so far that it never comes back. Adaptive steps mend that by shrinking.
template <class Model>
constexpr bool kMayOvershoot = Model::hasBranches || (Model::hasExponentials && !Model::adaptive);

// Improves the guess y in `lanes`, and returns those that converged. recall(y) sets the delayed values.
// A lane keeps its factors for as long as its updates shrink fast; then it waits for new ones. So what
// it computes does not depend on its neighbours.
template <class System, class State, class Recall>
TS_INLINE Mask iterateNewton(System& system, Real t, const State& known, Real gain, State& y, Mask lanes, Recall recall,
                             bool isCareful) {
  using Model = typename System::ModelType;
  const auto tiny = [&](int i) { return negligibleIn(system.model, i); };
  Mask open = lanes;
  for (int jacobians = 1; any(open) && jacobians <= kNewtonLimit<Model>; ++jacobians) {
    recall(y);
    State f;
    auto lu = system.factor(system.jacobian(t, y, f), Real(1), gain);
    const auto updateFor = [&](const State& at, Mask working) {
      State update = along(known - at, gain, f);
      takeAlgebraic<Model>(update, f);
      lu.solve(update);
      // Without a gain only the unknowns move. Pivots would leave rounding in a state of 0, which passes no test.
      if constexpr (Model::hasConstraints)
        forEach<Model::states>(
            [&](int i) { assignWhere(Mask(!Model::isAlgebraic(i)) & (gain == Real(0)), update[i], Real(0)); });
      system.newtonIterations.add(working);
      return update;
    };
    State update = updateFor(y, open);
    Mask damped(false);
    if constexpr (Model::guards > 0 || kMayOvershoot<Model>) {
      Real damping(1);
      if constexpr (Model::guards > 0) damping = dampingOf(system, t, y, update, open);
      if (kMayOvershoot<Model> && isCareful) {
        damping = monotoneDamping<Model::ownStates>(y, update, damping, open, [&](const State& trial) {
          recall(trial);
          system.rates(t, trial, f);
          return updateFor(trial, Mask(false));
        });
      }
      damped = damping < Real(1);
      assignWhere(open, y, along(y, damping, update));
    } else {
      assignWhere(open, y, y + update);
    }
    if constexpr (System::isLinear) {
      return lanes & isFinite(y);
    } else {
      open = open & exceeds(update, kNewtonTolerance, y, tiny);
      Mask working = open & !damped;
      for (int chord = 0; chord < kChordLimit<Model::states> && any(working); ++chord) {
        recall(y);
        system.rates(t, y, f);
        const State previous = update;
        update = updateFor(y, working);
        working = working &
                  !exceeds(update, kChordTolerance, y, [&](int i) { return Real(kContraction) * abs(previous[i]); });
        if constexpr (Model::guards > 0)
          working = working & (firstCrossing<Model::guards>(system.model, t, y, t, y + update, working) > Real(1));
        assignWhere(working, y, y + update);
        const Mask converged = working & !exceeds(update, chord == 0 ? kSecondTolerance : kChordTolerance, y, tiny);
        working = working & !converged;
        open = open & !converged;
      }
      if (__builtin_expect(jacobians % 8 != 0, 1)) continue;
      recall(y);
      open = open & !isRoundingNoise(system, t, known, gain, y);
    }
  }
  return lanes & isFinite(y) & !open;
}

// As that, but it tries again with care where it fails, or where a fixed step has left its algebraic branch.
template <class System, class State, class Recall>
TS_INLINE Mask solveImplicit(System& system, Real t, const State& known, Real gain, State& y, Mask lanes,
                             Recall recall) {
  using Model = typename System::ModelType;
  if constexpr (!kMayOvershoot<Model>) return iterateNewton(system, t, known, gain, y, lanes, recall, false);
  const State guess = y;
  Mask solved(false);
  for (bool isCareful = false;; isCareful = true) {
    solved = selectMask(lanes, iterateNewton(system, t, known, gain, y, lanes, recall, isCareful), solved);
    if (isCareful) return solved;
    Mask again = lanes & !solved;
    if constexpr (Model::hasBranches && !Model::adaptive)
      again = again | (solved & flips(orientationOf(system, t, y), system.anchor.orientation));
    if (__builtin_expect(!any(lanes = again), 1)) return solved;
    assignWhere(lanes & !solved, y, guess);
    if constexpr (Model::hasBranches && !Model::adaptive) followBranch(system, t, y, lanes);
  }
}

template <class System, class State>
TS_INLINE Mask solveImplicit(System& system, const TimePoint& when, const State& known, Real gain, State& y,
                             Mask lanes) {
  const Mask solved = solveImplicit(system, when.t, known, gain, y, lanes,
                                    [&](const State& trial) { system.recall(when, trial, Mask(false)); });
  system.recall(when, y, solved);
  return solved;
}

// Solves the algebraic equations, with the other states as they are. Returns the lanes in which that fails.
template <class System, class State>
TS_INLINE Mask satisfyConstraints(System& system, const TimePoint& when, State& y, Mask lanes) {
  constexpr int kRounds = 256 / kNewtonLimit<typename System::ModelType>;  // a guess may be far off
  const State known = y;
  for (int round = 0; round < kRounds && any(lanes); ++round)
    lanes = lanes & !solveImplicit(system, when, known, Real(0), y, lanes);
  assignWhere(lanes, y, known);
  return lanes;
}

}  // namespace thetasweep::kernel
