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

// The mean of f over a standard normal number, without a sampling error. The quadrature's nodes and weights alternate
// in Launch::data, in the place of a model's tables.
TS_INLINE Real meanOverNormal(const Launch& launch, auto f) {
  const double* rule = launch.data + launch.ensemble.tableOffset;
  Real mean(0);
  TS_ROLLED
  for (Index node = 0; node < launch.ensemble.gridSteps; ++node)
    mean = fma(Real(rule[2 * node + 1]), f(Real(rule[2 * node])), mean);
  return mean;
}

// A method that holds the noise through the step sees lambda + mu dW / h. If there are no nodes, its growth has a real
// pole, and so no mean square.
template <class Growth>
class FrozenMeanSquare {
 public:
  TS_INLINE explicit FrozenMeanSquare(const Launch& launch) : launch_(launch), growth_(launch) {}

  TS_INLINE Real operator()(Complex point) const {
    const auto squareAt = [&](Real normal) {
      const Real growth = growth_(complexOf(fma(sqrt(point.im), normal, point.re)));
      return growth * growth;
    };
    if (launch_.ensemble.gridSteps == 0) return select(point.im == Real(0), squareAt(Real(0)), Real(infinity()));
    return meanOverNormal(launch_, squareAt);
  }

 private:
  const Launch& launch_;
  Growth growth_;
};

// From the real stepper, with h = 1. The parameters are lambda and mu.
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
    return meanOverNormal(launch_, [&](Real normal) {
      system.model.noise.value[0] = normal;
      if constexpr (Model::frozenTerms > 0) system.model.freeze(step.t0, step.y0, Mask(true));
      const Mask solved = stepper.attempt(system, step, Mask(true));
      return select(solved, step.y1[0] * step.y1[0], Real(infinity()));
    });
  }

 private:
  const Launch& launch_;
};

}  // namespace thetasweep::kernel
