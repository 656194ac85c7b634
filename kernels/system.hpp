// A model as steppers see it: the right-hand side at a point in time, with the delays filled in.
#pragma once

#include "kernels/model.hpp"
#include "kernels/step.hpp"

namespace thetasweep::kernel {

template <class Model, int DenseTerms>
struct NoHistory {
  TS_INLINE NoHistory(const Launch& /*launch*/, Scratch /*memory*/) {}
};

// A point on the branch of the algebraic equations, from which implicit/branch.hpp follows it.
template <int States, int Parameters>
struct Anchor {
  Real t{0};
  Vector<States> y = filled<States>(Real(0)), orientation = y;
  Vector<Parameters> p = filled<Parameters>(Real(0));
};

enum Effort { kEvaluations, kJacobians, kFactorizations, kEfforts };

template <class Model, int DenseTerms>
struct System {
  static constexpr int states = Model::states;
  static constexpr bool isLinear = Model::linear;
  using State = typename Model::State;
  using ModelType = Model;
  static_assert(HasRates<Model> && (!Model::hasJacobian || HasJacobian<Model>));

  Model model;
  Scratch memory;
  typename Model::template History<Model, DenseTerms> history;
  Count newtonIterations;
  Count efforts[kEfforts];  // only a kernel with one lane counts them, as lanes do each other's work too
  Mask lacksPast{false};    // for a bad lag or, at adaptive steps, a full history
  Vector<Model::delays> keptPast;
  Vector<(Model::tangents > 0 ? Model::delays : 0)> keptSlopes;
  Vector<Model::tangents> shiftOfBreak = filled<Model::tangents>(Real(0));  // of the latest, in each direction
  Anchor<Model::hasBranches ? states : 0, Model::hasBranches ? Model::parameters : 0> anchor;

  TS_INLINE explicit System(const Launch& launch)
      : memory(launch), history(launch, memory.after(Model::ScratchAt::history)) {
    model.p = filled<Model::parameters>(Real(0));
    model.tables = launch.data + launch.ensemble.tableOffset;
    model.loops = {launch.data + launch.ensemble.loopOffset};
  }

  // Looks up the delayed values. A failure is held against `lanes` only: a trial iterate may stray.
  TS_INLINE void recall(const TimePoint& when, const State& y, Mask lanes) {
    if constexpr (Model::delays > 0) lacksPast = lacksPast | (lanes & history.recall(model, when, y, lanes));
  }

  // The aux of a trajectory that has ended need the delayed values of its last point.
  TS_INLINE void keepRecalled(Mask lanes) {
    if constexpr (Model::auxLooksBack) assignWhere(lanes, keptPast, model.past.value);
    if constexpr (Model::auxLooksBack && Model::tangents > 0) assignWhere(lanes, keptSlopes, model.past.slope);
  }
  TS_INLINE void recallForAux(const TimePoint& when, const State& y, Mask lanes) {
    if constexpr (Model::auxLooksBack) recall(when, y, lanes);
    keepRecalled(lanes);
  }
  TS_INLINE Vector<Model::auxes> finalAux(Real t, const State& y) {
    if constexpr (Model::auxLooksBack) model.past.value = keptPast;
    if constexpr (Model::auxLooksBack && Model::tangents > 0) model.past.slope = keptSlopes;
    Vector<Model::auxes> aux;
    model.aux(t, y, aux);
    return aux;
  }

  TS_INLINE void count([[maybe_unused]] Effort effort) {
    if constexpr (Model::countsWork) efforts[effort].add(Mask(true));
  }

  // These two are at the delayed values last recalled.
  TS_INLINE void rates(Real t, const State& y, State& f) {
    count(kEvaluations);
    model.rhs(t, y, f);
  }
  TS_INLINE void magnitudes(Real t, const State& y, State& f, State& size) {
    count(kEvaluations);
    model.magnitudes(t, y, f, size);
  }

  TS_INLINE void rhs(const TimePoint& when, const State& y, Mask lanes, State& f) {
    recall(when, y, lanes);
    rates(when.t, y, f);
  }

  TS_INLINE State rhs(const TimePoint& when, const State& y, Mask lanes) {
    State f;
    rhs(when, y, lanes, f);
    return f;
  }

  // dy/dt, also of the algebraic unknowns.
  TS_INLINE State velocity(const TimePoint& when, const State& y) {
    State f;
    recall(when, y, Mask(false));
    if constexpr (Model::hasConstraints) {
      State drift;
      model.timeDerivative(when.t, y, drift);
      auto lu = factor(jacobian(when.t, y, f), Real(1), Real(0));
      takeAlgebraic<Model>(f, drift);
      lu.solve(f);
    } else {
      rates(when.t, y, f);
    }
    return f;
  }

  // Sets f too, at the delayed values last recalled. A large J lies in memory, and lasts until the next is taken.
  TS_INLINE auto jacobian(Real t, const State& y, State& f) {
    typename Model::Jacobian entries(memory);
    count(kEvaluations);
    count(kJacobians);
    model.linearize(t, y, f, entries);
    return entries;
  }

  // Of (diagonal I - gain J). Large factors last until the next are made.
  TS_INLINE auto factor(const auto& jacobian, Real diagonal, Real gain) {
    typename Model::template Factors<Real> lu(memory);
    count(kFactorizations);
    lu.factor(jacobian, Shift<Model>{diagonal, gain});
    return lu;
  }
};

}  // namespace thetasweep::kernel
