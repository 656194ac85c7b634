// The growth factor that the real stepper shows on the test equation, with h = 1.
// The model's states are Re U and Im U; its parameters Re lambda, Im lambda, mu and the lag.
#pragma once

#include "kernels/complex.hpp"
#include "kernels/system.hpp"

namespace thetasweep::kernel {

template <class Model, class Method>
class MeasuredGrowth {
 public:
  TS_INLINE explicit MeasuredGrowth(const Launch& launch) : launch_(launch) {}

  // A method with a memory starts with all of its modes. The mean of log growth under a smooth window
  // lets the largest take over, and averages out the beats between equal ones.
  TS_INLINE Real operator()(Complex point) const {
    const Raster& raster = launch_.raster;
    System<Model, Method::denseTerms> system(launch_);
    system.model.p = {{point.re, raster.realPlane ? Real(0) : point.im, raster.realPlane ? point.im : Real(raster.hmu),
                       Real(raster.lagSteps)}};
    system.model.prepare();
    Method stepper;
    stepper.configure({launch_, Slots{}, Mask(true), Real(raster.theta), {}});
    const Clock clock{Real(0), Real(kHuge), Real(kHuge)};
    Step<2> step;
    step.pastMeshPoint = Real(0);
    step.regular = Mask(true);
    step.y1 = {{Real(1), Real(0)}};
    if constexpr (Model::delays > 0) system.history.begin(step.y1, Real(1));
    stepper.restart(system, {Real(0), Real(0), true}, step.y1, Mask(true));

    const Index steps = launch_.ensemble.maxSteps;
    Mask alive(true);
    Mask vanished(false);
    Real lastEnergy(1);
    Real sum(0);
    double weights = 0;
    for (Index n = 0; n < steps && any(alive); ++n) {
      step.place(clock, Real(static_cast<Scalar>(n)), Real(static_cast<Scalar>(n + 1)), Real(1));
      step.y0 = step.y1;
      alive = stepper.attempt(system, step, alive);
      alive = alive & isFinite(step.y1);
      if (steps == 1) return select(alive, safeSize({step.y1[0], step.y1[1]}), Real(infinity()));
      if constexpr (Model::delays > 0 && Method::denseTerms > 0) {
        DenseOutput<2, Method::denseTerms> dense;
        stepper.interpolate(system, step, alive, dense);
        system.history.setCurve(Mask(true), dense);
      }
      // Starting values may happen to miss the largest mode, or be zero. A nudge excites them all.
      if (n < kNudges) step.y1[0] = step.y1[0] + Real(0.25) * sqrt(lastEnergy);
      stepper.accept(step, Mask(true));
      if constexpr (Model::delays > 0) system.history.append(step.y1);

      // Two values, since a real solution passes through zero.
      const Real energy = squaredSize({step.y1[0], step.y1[1]}) + squaredSize({step.y0[0], step.y0[1]});
      vanished = vanished | (alive & (energy == Real(0)));
      alive = alive & !vanished;
      const double weight = window(n, steps);
      if (weight > 0) sum = fma(Real(weight), log(select(alive, energy / lastEnergy, Real(1))), sum);
      weights += weight;
      lastEnergy = energy;

      const Mask extreme = alive & ((energy > Real(1e40)) | (energy < Real(1e-40)));
      if (any(extreme)) {
        const Real factor = select(extreme, Real(1) / sqrt(energy), Real(1));
        step.y1 = factor * step.y1;
        stepper.rescale(factor);
        if constexpr (Model::delays > 0) system.history.rescale(factor);
        lastEnergy = factor * factor * energy;
      }
    }
    return select(alive, exp(sum * Real(0.5 / weights)), select(vanished, Real(0), Real(infinity())));
  }

 private:
  static constexpr int kNudges = 16;

  static TS_INLINE double window(Index n, Index steps) {
    const double s = (4.0 * static_cast<double>(n) / static_cast<double>(steps) - 1) / 3;
    const double bump = s > 0 ? s * (1 - s) : 0;
    return bump * bump * bump;
  }

  const Launch& launch_;
};

}  // namespace thetasweep::kernel
