// Whether a state of rest has a mode that grows, by the power method. For a flow that uses Cayley's transform
// (I - h J)^-1 (I + h J), which lengthens just the modes with Re lambda > 0, and most those with |lambda| near 1 / h.
#pragma once

#include "kernels/step.hpp"

namespace thetasweep::kernel {

// Only the states with a size other than 0 are disturbed. Growth counts if it would show within a few times `span`.
template <class System, class State, class Model = typename System::ModelType>
TS_INLINE Mask hasGrowingMode(System& system, Real t, const State& y, const State& size, Real span, Mask lanes) {
  constexpr int N = Model::states, kRounds = 64, kPowers = 8, kMostScales = Model::isMap ? 1 : 32;
  State f;
  const auto jacobian = system.jacobian(t, y, f);
  Real fastest(0);
  jacobian.own.eachValue([&](Real derivative) { fastest = max(fastest, abs(derivative)); });
  const Real longest = span * min(Real(Scalar(0.024)), Real(Scalar(1e-3) / kEpsilon) / abs(fastest * span));
  const Real shortest = Real(Scalar(Model::hasConstraints ? 1e-4 : 0.1)) / fastest;

  const auto keepDisturbed = [&](State& v) {
    forEach<N>([&](int i) { v[i] = select(size[i] > Real(0), v[i], Real(0)); });
  };
  const auto lengthOf = [&](const State& v) {
    return largestSize(tabulate<N>([&](int i) { return select(size[i] > Real(0), v[i] / size[i], Real(0)); }));
  };
  State v = tabulate<N>([&](int i) { return size[i] * Real(scattered(i)); });
  if constexpr (!Model::isMap) {
    auto lu = system.factor(jacobian, Real(1), longest);
    // What a switch holds in place is far from where its rates vanish, so those say nothing.
    State toRest = longest * f;
    lu.solve(toRest);
    lanes = lanes & (lengthOf(toRest) < Real(Scalar(0.1)));
    // Modes that are conserved would never die away, so they are taken out.
    State moved = v;
    lu.solve(moved);
    v = moved - v;
    keepDisturbed(v);
  }

  // What grows only at first may still be stable, so the second half decides.
  Real growth = Real(1) / lengthOf(v);
  Real lateGrowth(1);
  for (int round = 0; round < kRounds && any(lanes); ++round) {
    Real h = longest;
    Mask open = lanes;
    for (int scale = 0; scale < kMostScales && any(open); ++scale, h = Real(0.25) * h) {
      State next = v;
      if constexpr (Model::isMap) {
        repeat<kPowers>([&](int) {
          const State last = next;
          next = filled<N>(Real(0));
          jacobian.own.each([&](int i, int j, Real derivative) { next[i] = fma(derivative, last[j], next[i]); });
          keepDisturbed(next);
        });
      } else {
        auto lu = system.factor(jacobian, Real(1), h);
        repeat<kPowers>([&](int) {
          State solved = next;
          lu.solve(solved);
          next = along(solved - next, Real(1), solved);
          keepDisturbed(next);
        });
      }
      const Real length = lengthOf(next);
      assignWhere(open, v, (Real(1) / length) * next);
      assignWhere(open, growth, growth * length);
      assignWhere(open & Mask(round >= kRounds / 2), lateGrowth, lateGrowth * length);
      open = open & (abs(h) > shortest);
    }
    lanes = lanes & (growth > Real(Scalar(1e-5)));
  }
  return lanes & (lateGrowth > Real(10));
}

}  // namespace thetasweep::kernel
