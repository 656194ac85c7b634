// Any Runge-Kutta tableau. Newton's method starts afresh in each step and goes on to rounding, so that the result is
// that of the textbook.
#pragma once

#include "kernels/implicit/newton.hpp"
#include "kernels/steppers/implicit_stages.hpp"

namespace thetasweep::kernel {

// The rows of Tableau::OfRises and Tableau::OfRates give y1 - y0, and then its error. A rate would magnify its rounding
// by the stiffness, so it has a weight only where the matrix is singular.
template <class Model, class Tableau>
class FullyImplicit : public ImplicitStages<Model, Tableau> {
  using Stages = ImplicitStages<Model, Tableau>;
  using Stages::S, Stages::tuning_, Stages::z_;

 public:
  using Stages::N;
  using State = Vector<N>;

  TS_INLINE State error(const Step<N>& /*step*/) const { return error_; }

  // One J serves all stages, unless it changes much within the step.
  template <class System>
  TS_INLINE Mask attempt(System& system, Step<N>& step, Mask lanes) {
    forEach<S>([&](int j) { z_[j] = filled<N>(Real(0)); });
    StageModes<Model, Tableau> modes;
    Mask failed = iterate(system, step, modes, lanes, Tableau::hasWholeMatrix ? 3 : kNewtonLimit<Model>, [&] {
      modes.factor(system, this->recallStage(system, step, S / 2), step.y0 + z_[S / 2], step.h, tuning_);
    });
    if constexpr (Tableau::hasWholeMatrix) {
      if (__builtin_expect(any(failed), 0)) failed = iterateInFull(system, step, failed);
    }
    lanes = lanes & !failed;
    this->recallStages(system, step, lanes);
    conclude(system, step);
    return lanes;
  }

 private:
  static constexpr int kChords = 12;  // updates with the same factors

  template <class System>
  TS_INLINE Mask iterateInFull(System& system, const Step<N>& step, Mask lanes) {
    forEach<S>([&](int j) { assignWhere(lanes, z_[j], filled<N>(Real(0))); });
    const auto jacobianOfStage = [&](int j) {
      State unused;
      return system.jacobian(this->recallStage(system, step, j), step.y0 + z_[j], unused);
    };
    const WholeStageMatrix<Model, Tableau> matrix(system.memory);
    return iterate(system, step, matrix, lanes, kNewtonLimit<Model>, [&] {
      system.count(kFactorizations);
      matrix.factor(jacobianOfStage, step.h, tuning_);
    });
  }

  // Returns the lanes that have not converged. As in iterateNewton(), a lane keeps its factors while its updates shrink
  // fast, and then waits for new ones.
  template <class System>
  TS_INLINE Mask iterate(System& system, const Step<N>& step, auto& matrix, Mask open, int rounds, auto factor) {
    for (int round = 0; round < rounds && any(open); ++round) {
      factor();
      Mask working = open;
      Real last(kHuge);
      for (int chord = 0; chord < kChords && any(working); ++chord) {
        State update[S];
        this->findUpdate(system, step, matrix, working, update);
        const Real size = relativeSize(system.model, step, update);
        working = working & (size < Real(0.5) * last);
        const Real damping = dampingOfStages(system, step, update, working);
        forEach<S>([&](int j) { assignWhere(working, z_[j], along(z_[j], damping, update[j])); });
        const Real remains = chord == 0 ? size : size * (size / last);
        const Mask converged = working & (size <= Real(kChordTolerance)) & (remains <= Real(kEpsilon / 4));
        open = open & !converged;
        working = working & !converged;
        last = size;
      }
      if (any(open)) open = open & !isDownToRounding(system, step);
    }
    return open;
  }

  // Of the component that changes most; NaN if the update is not finite.
  TS_INLINE Real relativeSize(const Model& model, const Step<N>& step, const State* update) const {
    Real size(0);
    forEach<N>([&](int i) {
      const Real change = Stages::largestOf(update, i);
      const Real floor = negligibleIn(model, i) * Real(1 / kChordTolerance);
      size = max(size, change / (abs(step.y0[i]) + Stages::largestOf(z_, i) + change + floor));
    });
    return select(isFinite(update[S - 1]), size, Real(static_cast<Scalar>(notANumber())));
  }

  template <class System>
  TS_INLINE Real dampingOfStages(System& system, const Step<N>& step, const State* update, Mask lanes) const {
    Real damping(1);
    if constexpr (Model::guards > 0) {
      repeat<S>([&](int j) {
        damping =
            min(damping, dampingOf(system, this->recallStage(system, step, j), step.y0 + z_[j], update[j], lanes));
      });
    }
    return damping;
  }

  // As isRoundingNoise(), for all stages.
  template <class System>
  TS_INLINE Mask isDownToRounding(System& system, const Step<N>& step) const {
    State residual[S];
    State magnitude = filled<N>(Real(0));
    repeat<S>([&](int j) {
      State own;
      system.magnitudes(this->recallStage(system, step, j), step.y0 + z_[j], residual[j], own);
      forEach<N>([&](int i) { magnitude[i] = max(magnitude[i], own[i]); });
    });
    this->makeResiduals(step, residual);
    Mask noise = isFinite(residual[S - 1]);
    forEach<N>([&](int i) {
      const Real ofStates = abs(step.y0[i]) + Stages::largestOf(z_, i) + Real(kTiny / kEpsilon);
      const bool isAlgebraic = Model::hasConstraints && Model::isAlgebraic(i);
      const Real scale = isAlgebraic ? magnitude[i] : fma(abs(step.h), magnitude[i], ofStates);
      noise = noise & (Stages::largestOf(residual, i) <= Real(16 * kEpsilon) * scale) & isFinite(scale);
    });
    return noise;
  }

  template <class System>
  TS_INLINE void conclude(System& system, Step<N>& step) {
    using OfRises = typename Tableau::OfRises;
    using OfRates = typename Tableau::OfRates;
    Combination<OfRises>::assign(step.y1, step.y0, Real(1), z_, tuning_);
    error_ = Combination<OfRises, 1>::times(Real(1), z_, tuning_);
    if constexpr (Combination<OfRates>::lead >= 0 || Combination<OfRates, 1>::lead >= 0) {
      State f[S];
      this->findRates(system, step, f);
      Combination<OfRates>::assign(step.y1, step.y1, step.h, f, tuning_);
      Combination<OfRates, 1>::assign(error_, error_, step.h, f, tuning_);
    }
    takeAlgebraic<Model>(step.y1, step.y0 + z_[S - 1]);  // it is the result, or a guess at it
  }

  State error_;
};

}  // namespace thetasweep::kernel
