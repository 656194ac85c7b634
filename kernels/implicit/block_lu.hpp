// The factors for a model with tangents. Those of its own Jacobian serve all along the diagonal.
#pragma once

#include "kernels/implicit/linear_solver.hpp"

namespace thetasweep::kernel {

template <class Number, class Model, class Own, class Coupling>
class BlockLu {
  static constexpr int N = Model::ownStates;

 public:
  TS_INLINE explicit BlockLu(Scratch scratch = {}) : own_(scratch), coupling_(scratch) {}

  TS_INLINE void factor(const auto& jacobian, const Shift<Model, Number>& shift) {
    own_.factor(jacobian, shift);
    coupling_ = jacobian.coupling;
    shift_ = shift;
  }

  TS_INLINE void solve(VectorOf<Model::states, Number>& x) {
    forEach<Model::states / N, kUnrollLimit / N>([&](int block) {
      VectorOf<N, Number> part;
      forEach<N>([&](int i) { part[i] = x[block * N + i]; });
      own_.solve(part);
      forEach<N>([&](int i) { x[block * N + i] = part[i]; });
      if (block > 0) return;
      coupling_.each([&](int i, int j, Real derivative) { x[i] = fma(shift_.gainOf(i) * derivative, part[j], x[i]); });
    });
  }

 private:
  Own own_;
  Nonzeros<Coupling> coupling_;
  Shift<Model, Number> shift_;
};

}  // namespace thetasweep::kernel
