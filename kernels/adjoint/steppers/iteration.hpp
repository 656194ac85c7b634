// A map's step in reverse.
#pragma once

#include "kernels/adjoint/reversal.hpp"
#include "kernels/steppers/iteration.hpp"

namespace thetasweep::kernel {

template <class Model>
struct Reversal<Iteration<Model>> {
  static constexpr int N = Model::ownStates, kept = 0;
  static TS_INLINE void keep(const Iteration<Model>& /*method*/, auto&& /*to*/) {}

  static TS_INLINE Vector<N> pull(const Iteration<Model>& /*method*/, Pullback<Model>& pullback, const Step<N>& step,
                                  Scratch /*kept*/, const OfStep<N>& of) {
    return pullback.rates(step.t0, step.y0, of.end, of.lanes);
  }
};

}  // namespace thetasweep::kernel
