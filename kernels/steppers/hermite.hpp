// Dense output for a method that has none of its own.
#pragma once

#include "kernels/step.hpp"

namespace thetasweep::kernel {

// The cubic with the model's rates at both ends.
template <class System, int N>
TS_INLINE void interpolateByHermite(System& system, const Step<N>& step, Mask lanes, DenseOutput<N, 2>& dense) {
  const Vector<N> chord = step.y1 - step.y0;
  dense.q[0] = step.h * system.rhs(step.start(), step.y0, lanes) - chord;
  dense.q[1] = along(chord - dense.q[0], -step.h, system.rhs(step.end(), step.y1, lanes));
}

}  // namespace thetasweep::kernel
