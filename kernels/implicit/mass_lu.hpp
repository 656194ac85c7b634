// The matrix of a model with algebraic equations, whose mass is 1 on the diagonal for a differential equation and 0 for
// those. So their rows are -J, whatever the gain, and the others are (diagonal I - gain J).
#pragma once

#include "kernels/implicit/linear_solver.hpp"

namespace thetasweep::kernel {

// The model puts the whole diagonal.
template <class Inner, class Model>
class MassLu {
 public:
  TS_INLINE MassLu(Scratch scratch, Real diagonal, Real gain)
      : inner_(scratch, Real(0), Real(1)), diagonal_(diagonal), gain_(gain) {}

  TS_INLINE void put(int entry, int i, int j, Real derivative) {
    inner_.put(entry, i, j, Model::isAlgebraic(i) ? derivative : fma(gain_, derivative, i == j ? -diagonal_ : Real(0)));
  }
  TS_INLINE void factor() { inner_.factor(); }
  template <int N>
  TS_INLINE void solve(Vector<N>& x) {
    inner_.solve(x);
  }

 private:
  Inner inner_;
  Real diagonal_, gain_;
};

}  // namespace thetasweep::kernel
