// Fixed steps. The lanes of a warp go through the step numbers together.
#pragma once

#include "kernels/drivers/mesh.hpp"
#include "kernels/drivers/trajectory.hpp"

namespace thetasweep::kernel {

template <class Model, class Method>
class FixedDriver {
  using Run = Trajectory<Model, Method>;

 public:
  static TS_INLINE void run(const Launch& launch) {
    forEachBatch(launch, [&](Index first) {
      LaneRows rows{};
      const Mask present = fillSlots(first, launch.count, rows.slots);
      FixedDriver driver(launch, rows);
      driver.begin(present);
      while (any(driver.run_.active) && !((driver.n_ & (kStepsBetweenStops - 1)) == 0 && stopRequested(launch)))
        driver.advance();
      storeResults(driver.run_, present);
    });
  }

  TS_INLINE FixedDriver(const Launch& launch, LaneRows& rows)
      : mesh_(launch, rows.slots, rows.stepCounts), run_(launch, rows, mesh_.size()) {}

  TS_INLINE Run& trajectory() { return run_; }

  TS_INLINE void begin(Mask lanes) {
    run_.begin(lanes, {Real(0), Real(0)});
    nextLast_ = mesh_.nextLastStep(run_.active);
  }

  TS_INLINE void advance() {
    const Index limit = run_.launch.ensemble.maxSteps;
    Step<N> step;
    mesh_.place(run_.clock, n_, step);
    Mask last(false);
    if (__builtin_expect(n_ == nextLast_, 0)) {
      last = mesh_.endsWith(n_);
      mesh_.land(run_.clock, last, step);
      nextLast_ = mesh_.nextLastStep(run_.active & !last);
      carefulUntil_ = n_ + 1;
    }
    if constexpr (kUncheckedSteps > 1) {
      const Index ahead = (nextLast_ < limit ? nextLast_ : limit) - n_;
      const int length = n_ < carefulUntil_ ? 1 : ahead < kUncheckedSteps ? static_cast<int>(ahead) : kUncheckedSteps;
      if (!stepUnchecked(mesh_, n_, length, run_, step)) {
        carefulUntil_ = n_ + length;
        return;
      }
      n_ += length;
    } else {
      takeStep(n_++, run_, step);
    }
    run_.finish(last, Status::ok);
    if (__builtin_expect(n_ >= limit, 0)) run_.finish(run_.active, Status::maxSteps);
  }

 private:
  static constexpr int N = Model::states;
  using Steps = Mesh<Model::listedMesh>;

  // With nothing to observe, many steps are taken unchecked, with one check after them. If a lane has
  // failed by then, they are taken again one by one, to find its last good state.
  static constexpr int kUncheckedSteps =
      Method::mayRunUnchecked && !Run::kIsObserved && !Model::listedMesh && !Run::Breaks::mayForbid ? 256 : 1;

  static constexpr int kStepsBetweenStops = kUncheckedSteps > 1 || N > kUnrollLimit ? 1 : 32;

  static TS_LANE_LOOP Mask fillSlots(Index first, Index count, Slots& slots) {
    if (kLanes > 1 && first + kLanes <= count) {
      for (Index lane = 0; lane < kLanes; ++lane) slots.of[lane] = first + lane;
      return Mask(true);
    }
    Scalar present[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) {
      present[lane] = first + lane < count ? 1 : 0;
      slots.of[lane] = first + lane < count ? first + lane : first;
    }
    return pack(present) != Real(0);
  }

  static TS_INLINE Mask commit(Run& run, const Step<N>& step, Mask lanes) {
    return run.commit(step, lanes, [](const auto& /*segment*/) { return Mask(true); });
  }

  static TS_INLINE bool stepUnchecked(const Steps& mesh, Index n, int length, Run& run, Step<N>& step) {
    Step<N> inner = step;  // of which an autonomous model uses only h, so that the rest leaves the loop
    inner.y1 = run.y;
    for (int i = 1;; ++i) {
      inner.y0 = inner.y1;
      run.breaks.forEach([&](auto& source) { source.openMeshStep(run, n + i - 1, inner, inner.y0); });
      run.stepper.attempt(run.system, inner, run.active);
      if (i == length) break;
      mesh.place(run.clock, n + i, inner);
      inner.h = step.h;
    }
    if (length > 1) mesh.place(run.clock, n + length - 1, step);
    step.y1 = inner.y1;
    const Mask failed = run.active & !isFinite(step.y1);
    if (length > 1 && any(failed)) return false;
    run.finish(failed, Status::diverged);
    commit(run, step, run.active);
    run.steps.add(run.active, length);
    return true;
  }

  // One step of the mesh, in as many pieces as events cut it into.
  static TS_INLINE void takeStep(Index n, Run& run, Step<N>& step) {
    const Real meshPoint = step.from;
    const TimePoint start = step.start();
    run.breaks.forEach([&](auto& source) { source.openMeshStep(run, n, step, run.y); });
    for (Mask lanes = run.active;;) {
      step.y0 = run.y;
      const Mask solved = run.stepper.attempt(run.system, step, lanes);
      if constexpr (Model::delays > 0) run.finish(run.system.lacksPast, Status::badLag);
      run.finish(lanes & !solved, Status::newtonFailed);
      run.finish(lanes & !isFinite(step.y1), Status::diverged);
      lanes = lanes & run.active;
      if constexpr (Run::Breaks::mayForbid) lanes = run.permits(step, lanes);
      const Mask cutShort = commit(run, step, lanes);
      run.steps.add(lanes & !cutShort);
      lanes = cutShort & run.active;
      if (Model::events == 0 || !any(lanes)) break;
      step.place(run.clock, run.elapsed, step.to, step.to - run.elapsed);
      step.pastMeshPoint = run.elapsed - meshPoint;
      step.regular = Mask(false);
      run.breaks.forEach([&](auto& source) { source.resumeMeshStep(run, start, lanes); });
    }
    if constexpr (Model::delays > 0) run.finish(run.system.lacksPast, Status::badLag);
    run.breaks.forEach([&](auto& source) { source.closeMeshStep(run); });
  }

  const Steps mesh_;
  Run run_;
  Index n_ = 0, nextLast_ = 0, carefulUntil_ = 0;  // numbers of steps
};

}  // namespace thetasweep::kernel
