// An explicit Runge-Kutta method with too many stages to be written out. They lie in memory, and loops add them up.
#pragma once

#include "kernels/steppers/hermite.hpp"
#include "kernels/steppers/stepper.hpp"

namespace thetasweep::kernel {

// The weights that are not 0 go row by row: those of the stages, of the result, and of its error.
template <class Model, class Tableau>
class ManyStages : public WithTableau<Tableau> {
 public:
  static constexpr int N = Model::states;
  static constexpr int denseTerms = 2;
  static constexpr bool denseMayStray = true;
  using State = Vector<N>;

  TS_INLINE State error(const Step<N>& /*step*/) const { return error_; }

  template <class System>
  TS_INLINE Mask attempt(System& system, Step<N>& step, Mask lanes) {
    const Scratch k = system.memory.after(Model::ScratchAt::stepper);
    repeat<Tableau::stages>([&](int stage) {
      const State f =
          system.rhs(this->timeAt(step, Tableau::c[stage]), along(step.y0, step.h, sumOfRow(stage, k)), lanes);
      forEach<N>([&](int i) { k[stage * N + i] = f[i]; });
    });
    step.y1 = along(step.y0, step.h, sumOfRow(Tableau::stages, k));
    if constexpr (Model::adaptive) error_ = step.h * sumOfRow(Tableau::stages + 1, k);
    return lanes;
  }

  TS_INLINE void interpolate(auto& system, const Step<N>& step, Mask lanes, DenseOutput<N, denseTerms>& dense) const {
    interpolateByHermite(system, step, lanes, dense);
  }

 private:
  static TS_INLINE State sumOfRow(int row, Scratch k) {
    State sum = filled<N>(Real(0));
    TS_ROLLED
    for (int entry = Tableau::first[row]; entry < Tableau::first[row + 1]; ++entry) {
      const Real weight(static_cast<Scalar>(Tableau::weight[entry]));
      const int stage = Tableau::stage[entry];
      forEach<N>([&](int i) { sum[i] = fma(weight, k[stage * N + i], sum[i]); });
    }
    return sum;
  }

  State error_;
};

}  // namespace thetasweep::kernel
