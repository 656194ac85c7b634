// The factor by which a step multiplies E X^2 on dX = lambda X dt + mu X dW, at the point (h lambda, h mu^2).
#pragma once

#include "kernels/complex.hpp"
#include "kernels/system.hpp"

namespace thetasweep::kernel {

template <bool Milstein>
class MeanSquareGrowth {
 public:
  static constexpr bool isCheap = true;

  TS_INLINE explicit MeanSquareGrowth(const Launch& launch) : theta_(launch.raster.theta) {}

  // Dividing first keeps the squares in range.
  TS_INLINE Real operator()(Complex point) const {
    const Real below = fnma(theta_, point.re, Real(1));
    const Real drift = fma(Real(1) - theta_, point.re, Real(1)) / below;
    const Real noise = point.im / below;
    const Real growth = fma(drift, drift, noise * (Milstein ? fma(Real(0.5), point.im, Real(1)) : Real(1)) / below);
    return select(below == Real(0), Real(infinity()), growth);
  }

 private:
  Real theta_;
};

// From the real stepper, with h = 1. The square of its result has a degree of at most 4 in the increment, so three
// steps at Gauss and Hermite's nodes give the mean without a sampling error. The parameters are lambda and mu.
template <class Model, class Method>
class MeasuredMeanSquare {
 public:
  TS_INLINE explicit MeasuredMeanSquare(const Launch& launch) : launch_(launch) {}

  TS_INLINE Real operator()(Complex point) const {
    System<Model, Method::denseTerms> system(launch_);
    system.model.p = {{point.re, sqrt(point.im)}};
    system.model.prepare();
    Method stepper;
    stepper.configure({launch_, Slots{}, Mask(true), Real(launch_.raster.theta), {}});
    Step<1> step;
    step.place({Real(0), Real(1), Real(1)}, Real(0), Real(1), Real(1));
    step.pastMeshPoint = Real(0);
    step.y0[0] = system.model.noise.step = Real(1);
    Real mean(0);
    repeat<3>([&](int node) {
      system.model.noise.value[0] = Real((node - 1) * 1.7320508075688772);
      system.model.freeze(step.t0, step.y0, Mask(true));
      const Mask solved = stepper.attempt(system, step, Mask(true));
      const Real square = select(solved, step.y1[0] * step.y1[0], Real(infinity()));
      mean = fma(Real(node == 1 ? 2.0 / 3 : 1.0 / 6), square, mean);
    });
    return mean;
  }

 private:
  const Launch& launch_;
};

}  // namespace thetasweep::kernel
