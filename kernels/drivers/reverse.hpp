// Runs trajectories forwards, and then their notes backwards. If those are more than the tape holds, the steps before
// are taken again from checkpoints. The lanes of a Real start and turn together.
#pragma once

#include "kernels/adjoint/adjoint.hpp"
#include "kernels/adjoint/checkpoints.hpp"
#include "kernels/drivers/adaptive.hpp"
#include "kernels/drivers/fixed.hpp"

namespace thetasweep::kernel {

template <class Model, class Method, bool Adaptive = Model::adaptive>
struct ForwardDriver {
  using Type = FixedDriver<Model, Method>;
};
template <class Model, class Method>
struct ForwardDriver<Model, Method, true> {
  using Type = AdaptiveDriver<Model, Method>;
};

template <class Model, class Method, class Queue = AllSlots>
class ReverseDriver {
 public:
  static TS_INLINE void run(const Launch& launch) {
    LaneRows rows{};
    while (!stopRequested(launch)) {
      const Mask present = claimSlots<Queue>(launch, Mask(true), rows.slots);
      if (!any(present)) return;
      differentiate(launch, rows, present);
    }
  }

 private:
  using Forward = typename ForwardDriver<Model, Method>::Type;
  using Gradient = typename Model::Gradient;
  using RowAt = typename Model::RowAt;

  static TS_INLINE void differentiate(const Launch& launch, LaneRows& rows, Mask present) {
    const Scratch memory = Scratch(launch).after(Model::ScratchAt::history);
    const Scratch ofTape = memory.after(Gradient::queued);
    const Index reals = launch.ensemble.historyLength * Gradient::realsOfNote;
    Adjoint<Model, Method> adjoint(memory);
    Checkpoints<Model, Forward> checkpoints;
    const PlacesInUse ofOthers{};
    for (Index until = Model::Notes::kEndless; until > 0;) {
      Forward forward(launch, rows);
      const PlacesInUse places = PlacesInUse().beside(ofOthers);
      auto& run = forward.trajectory();
      auto& tape = run.system.model.tape;
      const bool isReplay = until != Model::Notes::kEndless;
      if (isReplay) checkpoints.open(ofTape, reals / 2, places);
      const bool resumes = checkpoints.restore(until, forward, rows, places);
      const Index capacity = (reals - checkpoints.reals()) / Gradient::realsOfNote;
      const Index window = capacity - capacity / 4;  // a checkpoint waits for the end of a step
      tape.open(ofTape.after(checkpoints.reals()), capacity, until);
      Index first = tape.count();
      if (!resumes) forward.begin(present);

      for (Index due = checkpoints.nextDue(first, until, window); tape.count() < until && any(run.active);) {
        if (stopRequested(launch)) return;
        if (tape.count() >= due) {
          checkpoints.save(tape.count(), forward, rows, places);
          due = checkpoints.nextDue(tape.count(), until, window);
        }
        forward.advance();
      }
      if (tape.count() < until) storeResults(run, present);
      if (!isReplay) until = tape.count();

      first = first > until - capacity ? first : until - capacity;
      const auto undo = [&](const Note& note, Scratch from) { return adjoint.undo(run, note, from); };
      until = tape.readBack(run.system.model, first, until, undo) ? first : 0;
    }
    adjoint.close();
    store(launch, rows.slots, present, adjoint);
  }

  // The first column of the gradient has the loss's derivative along the probe, which shows an infinite slope.
  static TS_INLINE void store(const Launch& launch, const Slots& slots, Mask lanes,
                              const Adjoint<Model, Method>& adjoint) {
    const auto stored = [&](int column) {
      const double* values = columnOf(launch, launch.ensemble.firstResult + column);
      return fromLanes([&slots, values](int lane) { return values[slots.of[lane]]; });
    };
    const Mask hasLoss = isFinite(stored(Gradient::column - 1));
    const Mask isSound = hasLoss & isFinite(stored(Gradient::column)) & adjoint.isSound();
    const Mask hadFailed = areFailures(stored(RowAt::status));
    RowWriter row(launch, launch.ensemble.firstResult + Gradient::column, slots, lanes);
    forEach<Gradient::count>([&](int k) { row.put(select(isSound, adjoint.entry(k), noValue())); });
    if (const Mask fails = lanes & hasLoss & !isSound & !hadFailed; any(fails)) {
      RowWriter(launch, launch.ensemble.firstResult + RowAt::status, slots, fails)
          .put(Real(Scalar(numberOf(Status::notDifferentiable))));
    }
  }
};

}  // namespace thetasweep::kernel
