// Adaptive steps. Every lane keeps its own time, and takes the next trajectory when it is done.
#pragma once

#include "kernels/control/pi_controller.hpp"
#include "kernels/control/pulses.hpp"
#include "kernels/drivers/trajectory.hpp"

namespace thetasweep::kernel {

template <class Model, class Method, class Queue = AllSlots, class Control = PiController<Model>>
class AdaptiveDriver {
  using Run = Trajectory<Model, Method>;
  static_assert(EstimatesError<Method, typename Run::SystemType> && Controller<Control, typename Run::SystemType>);

 public:
  static TS_INLINE void run(const Launch& launch) {
    LaneRows rows{};
    AdaptiveDriver driver(launch, rows);
    Mask occupied(false);
    bool drained = false;
    while (countInWarp(Mask(stopRequested(launch))) == 0) {
      const Mask idle = !driver.run_.active;
      if (any(occupied & idle)) storeResults(driver.run_, occupied & idle);
      const Mask fresh = drained ? Mask(false) : claimSlots<Queue>(launch, idle, rows.slots);
      occupied = fresh | !idle;
      if (any(fresh)) driver.begin(fresh);
      const int working = countInWarp(occupied);
      if (working == 0) break;
      drained = working < kWarpLanes;

      // A refill costs the whole warp a few steps, so idle lanes wait until they have wasted as much.
      // Any step counts a little, which brings the warp back to see whether it should stop.
      for (int wasted = 0, turn = 0; wasted < kRefillCost * kWarpLanes * kIdleWeight || turn != 0;
           turn = (turn + 1) % Method::cadence) {
        const int running = countInWarp(driver.run_.active);
        if (running == 0) break;
        wasted += drained ? 1 : 1 + kIdleWeight * (kWarpLanes - running);
        if (N > kUnrollLimit && countInWarp(Mask(stopRequested(launch))) > 0) return;  // its steps are long
        if (any(driver.run_.active)) driver.advance();
      }
    }
  }

  TS_INLINE AdaptiveDriver(const Launch& launch, LaneRows& rows)
      : settings_(launch.ensemble),
        run_(launch, rows, Real(1)),
        maxStep_(computedOnce(Real(static_cast<Scalar>(launch.ensemble.maxStep)))) {}

  TS_INLINE Run& trajectory() { return run_; }

  TS_INLINE void begin(Mask lanes) {
    const Real rtol = run_.input(kRtol);
    const Real atol = run_.input(kAtol);  // negative: that multiple of rtol
    tolerances_ = {rtol, max(select(atol < Real(0), -atol * rtol, atol), Real(kTiny))};
    run_.begin(lanes, tolerances_);
    controller_.begin(lanes, tolerances_, run_.stepper.errorPower());
    pulses_.begin(lanes);
    run_.jumped = run_.jumped | lanes;
    const Real given(static_cast<Scalar>(settings_.firstStep));
    assignWhere(lanes, size_, settings_.firstStep > 0 ? given : controller_.firstStep(run_.system, run_.clock, run_.y));
    assignWhere(lanes, instantSteps_, Real(0));
  }

  TS_INLINE void advance() {
    const Clock& clock = run_.clock;
    const Real size = prepareStep();
    if (kDelays && !any(run_.active)) return;
    const Real stop = run_.nextStop();
    const Mask lands = size >= abs(stop - run_.elapsed);
    const Real to = select(lands, stop, fma(clock.direction(), size, run_.elapsed));
    Step<N> step;
    step.place(clock, run_.elapsed, to, to - run_.elapsed);
    if constexpr (kMostInstantSteps > 0) assignWhere(isInstant(size) & !lands, step.h, clock.direction() * size);
    step.pastMeshPoint = run_.elapsed;
    step.y0 = run_.y;

    const Mask lanes = run_.active;
    const Mask solved = run_.stepper.attempt(run_.system, step, lanes);
    if constexpr (kDelays) run_.finish(run_.system.lacksPast, Status::historyFull);
    const Real estimate = squareOfError(step);
    const Mask finite = isFinite(step.y1);
    Mask sound = solved & finite;
    if constexpr (Run::Breaks::mayForbid) sound = run_.permits(step, lanes & sound);
    if constexpr (kDelays) sound = sound & run_.active;
    Real square = select(sound, min(estimate, Real(kHuge)), Real(kHuge));
    Mask accepted = lanes & (square <= Real(1));

    const Mask cutShort = run_.commit(step, accepted, [&](const auto& segment) {
      assignWhere(accepted, square, max(square, squareOfCurve(segment)));
      accepted = accepted & (square <= Real(1));
      return accepted;
    });
    const Real factor =
        run_.stepper.nextFactor(step, {lanes, accepted, square}, controller_.nextFactor(square, accepted));
    // Rounding may lengthen a tiny step, and must not undo its shrinking.
    size_ = min(size, abs(step.h)) * factor;
    if constexpr (Model::switchesInTime > 0 || kDelays) assignWhere(accepted & lands, size_, max(size_, size));
    if constexpr (Model::events > 0) assignWhere(cutShort, size_, min(size_, abs(step.h)));
    if constexpr (Model::switchesOnStates > 0)
      size_ = Switches<Model>::unlock(run_.system.model, lanes & (square == Real(kHuge)), step.h, size_);
    if constexpr (kDelays) run_.finish(run_.system.lacksPast, Status::historyFull);
    run_.steps.add(accepted);
    run_.rejected.add(lanes & !accepted);

    const Mask arrived = accepted & (run_.elapsed == clock.span);
    const Mask stalled = stalls();
    const Mask spent = run_.steps.reaches(settings_.maxSteps) | run_.rejected.reaches(settings_.maxSteps + 1000);
    if (__builtin_expect(any(lanes & (arrived | stalled | spent)), 0)) {
      if constexpr (Model::queuesEvents) {  // no further step will look for them
        if (const Mask due = arrived & run_.due(); any(due)) run_.applyBreaks(due);
      }
      run_.finish(arrived, Status::ok);
      run_.finish(stalled & solved & !finite, Status::diverged);
      run_.finish(stalled, Status::stepTooSmall);
      run_.finish(spent, Status::maxSteps);
    }
  }

 private:
  static constexpr int N = Model::states;
  static constexpr int kRefillCost = 3;
  static constexpr int kIdleWeight = 16;
  static constexpr bool kSwitches = Model::switchesInTime + Model::switchesOnStates > 0 || Model::queuesEvents;
  static constexpr bool kDelays = Model::delays > 0;
  // Dense output may be this much less accurate than the end of a step, as its errors do not add up.
  static constexpr Scalar kDenseSlack = 3;

  // A solution may blow up on its way to an event, as an exponential integrate-and-fire neuron does. So it may take
  // this many steps in a row that are too short for the clock to show.
  static constexpr Scalar kMostInstantSteps = Model::events == 0 || kDelays ? 0 : kSingle ? 1000 : 10000;

  // Applies the breaks that are due, and returns the size of the next step as they and the pulses allow it.
  TS_INLINE Real prepareStep() {
    const Mask jumped = run_.jumped;
    const Mask due = run_.due();
    Mask renewed = jumped | due;
    if constexpr (Model::pulses == 0) run_.jumped = Mask(false);
    if constexpr (kDelays) {
      renewed = renewed | static_cast<DelayBreaks<Model>&>(run_.breaks).applyWith(run_, due, jumped, tolerances_);
    } else if constexpr (kSwitches) {
      if (any(due)) run_.applyBreaks(due);
    }
    const Real size = min(size_, maxStep_);
    if constexpr (Model::pulses > 0) {
      Real smoothUntil = run_.clock.span;
      run_.breaks.template with<Switches<Model>>(
          [&](auto& switches) { smoothUntil = switches.nextStop(run_, smoothUntil); });
      if (any(renewed)) pulses_.survey(run_.system.model, run_.clock, run_.elapsed, smoothUntil, run_.y, renewed);
      run_.jumped = Mask(false);
      return pulses_.limit(run_.system.model, run_.clock, run_.elapsed, run_.nextStop(), run_.y, size, run_.active);
    }
    return size;
  }

  // With two estimates, their ratio tells how much smaller the error of the step itself is, as in Hairer's DOP853.
  TS_INLINE Real squareOfError(const Step<N>& step) const {
    const Real square = controller_.meanSquare(run_.stepper.error(step), step.y0, step.y1);
    if constexpr (Method::sharpensError) {
      const Real coarse = controller_.meanSquare(run_.stepper.coarseError(step), step.y0, step.y1);
      const Real both = fma(Real(Scalar(0.01)), coarse, square);
      return select(isFinite(both) & (both > Real(0)), square * (square / both), square);
    }
    return square;
  }

  // The square of how far the curve through a step is from serving what reads it. Steps near the rounding of time are
  // let through, as no shorter one would do better.
  template <class Segment>
  TS_INLINE Real squareOfCurve(const Segment& segment) {
    const Step<N>& step = segment.step;
    const Real roughness = run_.roughness(segment, tolerances_);
    Real square = roughness * roughness;
    if constexpr (Run::controlsDense()) {
      const Vector<N> error = run_.stepper.denseError(run_.system, step, segment.dense);
      square = max(square, controller_.meanSquare(error, step.y0, step.y1) * Real(1 / (kDenseSlack * kDenseSlack)));
    }
    return select(abs(step.h) > Real((kSingle ? 32 : 4096) * kEpsilon) * abs(step.to), min(square, Real(kHuge)),
                  Real(0));
  }

  TS_INLINE Mask isInstant(Real size) const { return size <= fma(Real(2 * kEpsilon), abs(run_.elapsed), Real(kTiny)); }

  TS_INLINE Mask stalls() {
    if constexpr (kMostInstantSteps == 0) return isInstant(size_);
    instantSteps_ = select(isInstant(size_), instantSteps_ + Real(1), Real(0));
    return (instantSteps_ > Real(kMostInstantSteps)) | (size_ <= Real(kTiny));
  }

  const Ensemble& settings_;
  Run run_;
  Tolerances tolerances_;
  Pulses<Model> pulses_;
  Control controller_;
  Real size_{1};  // of the next step, without its sign
  Real maxStep_;
  Real instantSteps_{0};
};

}  // namespace thetasweep::kernel
