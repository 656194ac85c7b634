// Nonlinear algebraic equations 0 = g(x, z) may have several roots z. A solution stays on the *branch* that it started
// on.
#pragma once

#include "kernels/implicit/newton.hpp"

namespace thetasweep::kernel {

// The entries of g_z^-1 (1, ..., 1). Between neighbouring roots g_z is singular, so some of them change their signs.
template <class System, class State, class Model = typename System::ModelType>
TS_OUTLINE State orientationOf(System& system, Real t, const State& y) {
  State f;
  const auto isUnknown = [](int i) { return Mask(i < Model::ownStates && Model::isAlgebraic(i)); };
  State orientation = tabulate<Model::states>([&](int i) { return oneIf(isUnknown(i)); });
  system.factor(system.jacobian(t, y, f), Real(1), Real(0)).solve(orientation);
  return tabulate<Model::states>([&](int i) { return select(isUnknown(i), finiteOrZero(orientation[i]), Real(0)); });
}

TS_INLINE Mask flips(Real a, Real b) { return ((a < Real(0)) & (b > Real(0))) | ((a > Real(0)) & (b < Real(0))); }

template <int N>
TS_INLINE Mask flips(const Vector<N>& a, const Vector<N>& b) {
  Mask lanes(false);
  forEach<N>([&](int i) { lanes = lanes | flips(a[i], b[i]); });
  return lanes;
}

// Sets the unknowns of y by continuation from the system's anchor, in strides that keep the orientation. Where the
// equations jump, no stride is short enough, and the root is looked for ever farther to both sides of the wrong one.
// Returns the lanes that have arrived; the others have met the end of their branch, and stay as they were.
template <class System, class State, class Model = typename System::ModelType>
TS_OUTLINE Mask followBranch(System& system, Real t, State& y, Mask lanes) {
  constexpr int N = Model::states, kMostTrials = 400;
  constexpr Scalar kFinest = kSingle ? 1e-4 : 1e-8, kFarthest = kSingle ? 1e6 : 1e12;
  const auto& anchor = system.anchor;
  Model& model = system.model;
  const auto parameters = model.p;
  State reached = anchor.y;
  State orientation = anchor.orientation;
  State away = filled<N>(Real(0));
  Real done(0), stride(1), leap(0);
  Mask open = lanes & (largestSize(orientation) > Real(0));
  for (int trial = 0; trial < kMostTrials && any(open); ++trial) {
    const Real next = select(open, min(done + stride, Real(1)), Real(1));
    const auto between = [&](Real a, Real b) { return select(next < Real(1), fma(next, b - a, a), b); };
    if constexpr (Model::events > 0) {
      forEach<Model::parameters>([&](int j) { model.p[j] = between(anchor.p[j], parameters[j]); });
      model.prepare();
    }
    State known = tabulate<N>([&](int i) { return between(anchor.y[i], y[i]); });
    takeAlgebraic<Model>(known, along(reached, leap, away));
    State root = known;
    const Mask solved = iterateNewton(
        system, between(anchor.t, t), known, Real(0), root, open, [](const State&) {}, true);
    const State turned = orientationOf(system, between(anchor.t, t), root);

    const State gap =
        tabulate<N>([&](int i) { return select(flips(turned[i], orientation[i]), reached[i] - root[i], Real(0)); });
    const Mask isFinest = stride < Real(kFinest);
    const Mask isNear = !exceeds(gap, 1e-3, reached, [&](int i) { return Real(Scalar(1e-3)) * abs(anchor.y[i]); });
    const Mask goesOn = open & solved & (!flips(turned, orientation) | (isFinest & isNear));
    assignWhere(goesOn, reached, root);
    assignWhere(goesOn, orientation, turned);
    assignWhere(goesOn, done, next);
    const Mask isFirstLeap = isFinest & (leap == Real(0));
    assignWhere(isFirstLeap & solved, away, gap);
    open = open & (done < Real(1)) & !(isFirstLeap & !solved) & (abs(leap) < Real(kFarthest));
    leap = select(goesOn | !isFinest, Real(0), select(isFirstLeap, Real(2), Real(-2) * leap));
    stride = select(goesOn, Real(2) * stride, select(isFinest, stride, Real(0.25) * stride));
  }
  if constexpr (Model::events > 0) {
    model.p = parameters;
    model.prepare();
  }
  assignWhere(lanes & (done == Real(1)), y, reached);
  return lanes & (done == Real(1));
}

}  // namespace thetasweep::kernel
