// What a trajectory reads at its start, and what it writes at its end.
#pragma once

#include "kernels/rows.hpp"
#include "kernels/step.hpp"

namespace thetasweep::kernel {

TS_LANE_LOOP Real spanOf(const Launch& launch, const Slots& slots) {
  double ends[kLanes];
  gatherInput(launch, kTEnd, slots, ends);
  Scalar spans[kLanes];
  for (int lane = 0; lane < kLanes; ++lane) spans[lane] = static_cast<Scalar>(ends[lane] - launch.ensemble.t0);
  return pack(spans);
}

TS_LANE_LOOP void finalTimes(const Launch& launch, const Slots& slots, Real elapsed, Mask complete, double* times) {
  if (any(complete)) gatherInput(launch, kTEnd, slots, times);
  if (!any(!complete)) return;
  const LaneValues reached(elapsed);
  for (int lane = 0; lane < kLanes; ++lane) {
    if (!holds(complete, lane)) times[lane] = launch.ensemble.t0 + reached.of[lane];
  }
}

// The states without their tangents.
template <class Model>
TS_INLINE decltype(auto) ownStatesOf(const typename Model::State& y) {
  if constexpr (Model::tangents == 0)
    return (y);
  else
    return tabulate<Model::ownStates>([&](int i) { return y[i]; });
}

template <class Run, class Model = typename Run::ModelType>
TS_INLINE void loadStart(Run& run, Mask lanes, bool keepsUnknowns) {
  constexpr int N = Model::states;
  Model& model = run.system.model;
  Vector<N> start;
  forEach<Model::ownStates>([&](int i) { start[i] = run.input(Model::InputAt::starts + i); });
  forEach<N - Model::ownStates>([&](int i) { start[Model::ownStates + i] = Real(0) * start[i]; });
  if (keepsUnknowns) forEach<N>([&](int i) { start[i] = Model::isAlgebraic(i) ? run.y[i] : start[i]; });
  const auto byFormula =
      tabulate<(Model::isTaped ? Model::ownStates : 0)>([&](int i) { return oneIf(!isFinite(start[i])); });
  model.start(run.clock.origin, start);  // fills in those that are NaN
  note(model, {Noted::start, lanes, run.clock.origin, Real(0), keepsUnknowns ? 1 : 0}, start, byFormula);
  assignWhere(lanes, run.y, start);
  if constexpr (Model::keepsStarts) assignWhere(lanes, model.starts, run.y);
}

template <class Run, class Model = typename Run::ModelType>
TS_INLINE void loadParameters(Run& run, Mask lanes) {
  Model& model = run.system.model;
  constexpr int kOwnParameters = Model::parameters - Model::tangentParameters;
  forEach<kOwnParameters, 32>([&](int j) {
    // Running lanes would load what they already have, unless an event has changed it.
    const Real value = run.input(Model::InputAt::parameters + j);
    model.p[j] = Model::events > 0 ? select(lanes, value, model.p[j]) : value;
  });
  if constexpr (Model::tangents > 0) {
    assignWhere(lanes, model.tolerance[0], Real(0));  // the tangents of start values read it
    assignWhere(lanes, model.shift, filled<Model::tangents>(Real(0)));
    forEach<Model::tangentParameters, 32>(
        [&](int j) { assignWhere(lanes, model.p[kOwnParameters + j], Real(Scalar(Model::startOfTangent(j)))); });
  }
  model.prepare();
}

// The clock, the model and the start values of these lanes.
template <class Run, class Model = typename Run::ModelType>
TS_INLINE void loadTrajectories(Run& run, Mask lanes, const Tolerances& tolerances) {
  run.clock.origin = computedOnce(Real(static_cast<Scalar>(run.launch.ensemble.t0)));
  run.clock.end = run.input(kTEnd);
  run.clock.span = kSingle ? spanOf(run.launch, run.slots) : run.clock.end - run.clock.origin;
  run.stepper.configure({run.launch, run.slots, lanes, run.input(kTheta), tolerances});
  if constexpr (Model::isNoisy) run.system.model.noise.begin(run.launch, run.slots, lanes);
  loadParameters(run, lanes);
  loadStart(run, lanes, false);

  // At fixed steps, only rounding explains a state's error.
  constexpr Scalar kPart = 0.02, kRounding = kEpsilon / 4;
  const Real size = largestSize(ownStatesOf<Model>(run.y));
  Vector<3>& tolerance = run.system.model.tolerance;
  assignWhere(
      lanes, tolerance[0],
      Model::adaptive ? Real(kPart) * tolerances.absolute : Real(kRounding) * select(size > Real(0), size, Real(1)));
  tolerance[1] = max(Real(kPart) * tolerances.relative, Real(kRounding));
  tolerance[2] = Real(16 * kEpsilon);
}

template <class Run, class Model = typename Run::ModelType>
TS_INLINE void storeResults(Run& run, Mask lanes) {
  using RowAt = typename Model::RowAt;
  RowWriter row(run.launch, run.launch.ensemble.firstResult, run.slots, lanes);
  double times[kLanes];
  finalTimes(run.launch, run.slots, run.elapsed, run.status == Code(numberOf(Status::ok)), times);
  row.at(RowAt::time).putLanes(times);
  row.at(RowAt::states).put(ownStatesOf<Model>(run.y));
  row.at(RowAt::auxes).put(run.system.finalAux(run.clock.at(run.elapsed), run.y));
  run.observers.forEach([&](auto& observer) {
    observer.conclude(run, lanes);
    observer.store(row);
  });
  row.at(RowAt::status).put(Real(run.status));
  row.at(RowAt::steps).put(run.steps);
  row.at(RowAt::rejected).put(run.rejected);
  row.at(RowAt::newton).put(run.system.newtonIterations);
}

}  // namespace thetasweep::kernel
