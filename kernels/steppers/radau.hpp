// Radau IIA at adaptive steps, after Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.8. Its
// last stage is the result, and its matrix has one real eigenvalue, gamma.
#pragma once

#include "kernels/control/error_norm.hpp"
#include "kernels/steppers/implicit_stages.hpp"

namespace thetasweep::kernel {

template <class Model, class Tableau>
class Radau : public ImplicitStages<Model, Tableau> {
  using Stages = ImplicitStages<Model, Tableau>;
  using Stages::S, Stages::tuning_, Stages::z_;

 public:
  using Stages::N;
  using State = Vector<N>;

  TS_INLINE Radau() {
    forEach<S>([&](int m) { ahead_[m] = filled<N>(Real(0)); });
  }

  TS_INLINE void configure(const StepperSettings& settings) { tolerances_ = settings.tolerances; }
  TS_INLINE State error(const Step<N>& /*step*/) const { return error_; }

  template <class System>
  TS_INLINE void restart(System& /*system*/, const TimePoint& /*when*/, const State& /*y*/, Mask lanes) {
    forEach<S>([&](int m) { assignWhere(lanes, ahead_[m], filled<N>(Real(0))); });
    assignWhere(lanes, perLastStep_, Real(0));
    assignWhere(lanes, lastIdeal_, Real(0));
    keeps_ = keeps_ & !lanes;
  }

  template <class System>
  TS_INLINE Mask attempt(System& system, Step<N>& step, Mask lanes) {
    guessStages(step);
    renewFactors(system, step, lanes);
    solved_ = iterate(system, step, lanes);
    this->recallStages(system, step, solved_);
    step.y1 = step.y0 + z_[S - 1];
    estimateErrors(system, step, lanes);
    return solved_;
  }

  TS_INLINE State denseError(const auto&... /*ignored*/) const { return inside_; }

  TS_INLINE void accept(const Step<N>& step, Mask lanes) {
    acrossStates<N>([&](int i) {
      multiply<typename Tableau::Ahead>(
          Real(1), tuning_, [&](int j) { return z_[j][i]; },
          [&](int m, Real coefficient) { assignWhere(lanes, ahead_[m][i], coefficient); });
    });
    assignWhere(lanes, perLastStep_, Real(1) / step.h);
  }

  // A step that would grow only a little stays as it is if Newton's method was fast, so that its factors serve again.
  TS_INLINE Real nextFactor(const Step<N>& step, const Outcome& outcome, Real factor) {
    factor = min(predicted(step, outcome, factor), max(Real(kFairRate) / rate_, Real(Scalar(0.8))));
    keeps_ = Mask(Model::delays == 0) & outcome.accepted & (rate_ <= Real(kKeptRate)) & (factor >= Real(1)) &
             (factor <= Real(Scalar(1.2)));
    return select(keeps_, Real(1), select(solved_, factor, Real(0.5)));
  }

 private:
  static constexpr Scalar kGamma = Tableau::eigenvalues[0];
  static constexpr int kMostIterations = 4 + S;
  // What Newton's method may leave, as a part of the tolerance.
  static constexpr Scalar kLeft = 0.01;
  // By which its updates shrink.
  static constexpr Scalar kKeptRate = 1e-3, kFairRate = 0.2;
  static constexpr Scalar kSharpening = 0.03, kSafety = 0.85;
  // The stage whose guess gives the Jacobian. It serves the whole step better than the start would.
  static constexpr int kLinearized = (2 * S - 1) / 3;

  TS_INLINE Real meanSquare(const State& v, const Step<N>& step) const {
    return meanSquareOf<Model>(v, step.y0, step.y0 + z_[S - 1], tolerances_);
  }

  // A lane that keeps its Jacobian keeps the point of it. Its factors then come out the same again when a neighbour
  // needs new ones.
  template <class System>
  TS_INLINE void renewFactors(System& system, const Step<N>& step, Mask lanes) {
    lanes = lanes & !(keeps_ & (abs(step.h - kept_.h) <= Real(Scalar(1e-4)) * abs(step.h)));
    if (!any(lanes)) return;
    assignWhere(lanes, kept_.t, this->recallStage(system, step, kLinearized));
    assignWhere(lanes, kept_.h, step.h);
    assignWhere(lanes, kept_.y, step.y0 + z_[kLinearized]);
    modes_.factor(system, kept_.t, kept_.y, kept_.h, tuning_);
  }

  // Steps this long differ much from one to the next, so the one that would have just met the tolerance is taken to
  // go on changing as it has. That is Gustafsson's predictive controller.
  TS_INLINE Real predicted(const Step<N>& step, const Outcome& outcome, Real factor) {
    const Real excess = max(roughLog2(outcome.square), Real(-40)) * Real(Scalar(0.5 / Tableau::errorPower));
    const Real ideal = abs(step.h) * roughExp2(max(-excess, Real(-3)));
    const Real trend =
        select(lastIdeal_ > Real(0), clamp(ideal / lastIdeal_, Real(Scalar(0.3)), Real(Scalar(1.2))), Real(1));
    assignWhere(outcome.accepted, lastIdeal_, ideal);
    return select(outcome.accepted, min(Real(kSafety) * trend * ideal / abs(step.h), Real(8)), factor);
  }

  // The last step's polynomial goes on.
  TS_INLINE void guessStages(const Step<N>& step) {
    const Real ratio = step.h * perLastStep_;
    acrossStates<N>([&](int i) {
      forEach<S>([&](int j) {
        const Real x = tuning_(Tableau::c[j]) * ratio;
        Real rise = ahead_[S - 1][i];
        forEach<S - 1>([&](int m) { rise = fma(rise, x, ahead_[S - 2 - m][i]); });
        z_[j][i] = rise * x;
      });
    });
  }

  // Returns the lanes that have converged.
  template <class System>
  TS_INLINE Mask iterate(System& system, const Step<N>& step, Mask working) {
    Mask solved(false);
    Real last(kHuge);
    rate_ = Real(0);
    for (int iteration = 0; iteration < kMostIterations && any(working); ++iteration) {
      State update[S];
      this->findUpdate(system, step, modes_, working, update);
      forEach<S>([&](int j) { assignWhere(working, z_[j], z_[j] + update[j]); });
      const Real size = sqrt(meanSquare(beyondRounding(step, update), step));
      const Real rate = size / last;
      working = working & isFinite(update[S - 1]);

      // Updates that are small and no longer shrink are the rounding of the rates.
      const Mask isNoise = (size <= Real(Scalar(1e-3) * kLeft)) | ((rate >= Real(1)) & (size <= Real(Scalar(0.1))));
      const Mask isClose = Mask(iteration > 0) & (size * rate <= Real(kLeft) * (Real(1) - rate));
      assignWhere(working & !isNoise, rate_, rate);
      solved = solved | (working & (isNoise | isClose));
      working = working & !solved & (rate < Real(1));
      last = size;
    }
    return solved;
  }

  TS_INLINE State beyondRounding(const Step<N>& step, const State* update) const {
    return tabulate<N>([&](int i) {
      const Real size = abs(step.y0[i]) + abs(z_[S - 1][i]);
      return max(fnma(Real(4 * kEpsilon), size, Stages::largestOf(update, i)), Real(0));
    });
  }

  // With M = I - gamma h J, M^-1 keeps the part of a vector that is not stiff, and divides the rest by its stiffness.
  TS_INLINE State smoothed(State v) {
    takeAlgebraic<Model>(v, filled<N>(Real(0)));
    modes_.solveFirstMode(v);
    return v;
  }

  // How far the polynomial is from the solution at a point where it has the rate f, and the slope of this row.
  template <int Row>
  TS_INLINE State deviationFrom(const Step<N>& step, const State& f) {
    State defect = Combination<typename Tableau::Slopes, Row>::addTo((Real(kGamma) * step.h) * f, Real(-kGamma), z_);
    takeAlgebraic<Model>(defect, f);
    modes_.solveFirstMode(defect);
    return defect;
  }

  // The deviation at the start has order S, and the method 2 S - 1, so only a part of it counts. A stiff component has
  // no such gain. But at the start it shows what the last step has left, so it is judged between two stages.
  template <class System>
  TS_INLINE void estimateErrors(System& system, const Step<N>& step, Mask lanes) {
    const State atStart = smoothed(deviationFrom<0>(step, system.rhs(step.start(), step.y0, lanes)));
    const State between = Combination<typename Tableau::Between>::addTo(step.y0, Real(1), z_);
    inside_ = deviationFrom<1>(step, system.rhs(step.at(Real(Scalar(Tableau::between))), between, Mask(false)));
    State stiff = smoothed(inside_);
    repeat<2>([&](int /*power*/) { stiff = stiff - smoothed(stiff); });
    error_ = tabulate<N>([&](int i) {
      return fma(Real(kSharpening), abs(atStart[i]), Real(Scalar(Tableau::toEnd * kGamma)) * abs(stiff[i]));
    });
  }

  struct Linearization {
    Real t{0}, h{0};
    State y = filled<N>(Real(0));
  };

  Tolerances tolerances_;
  StageModes<Model, Tableau> modes_;
  Linearization kept_;
  State ahead_[S];  // the last step's polynomial, less its end, in powers of the fraction of that step beyond its end
  State error_, inside_;
  Real perLastStep_{0}, lastIdeal_{0};
  Real rate_{0};
  Mask solved_{false}, keeps_{false};
};

}  // namespace thetasweep::kernel
