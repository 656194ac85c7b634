// At adaptive steps, a delay equation's history is kept, and its steps end at the breaks that the lags bring back.
#pragma once

#include "kernels/breaks/break_source.hpp"
#include "kernels/history/adaptive_history.hpp"

namespace thetasweep::kernel {

template <class Model>
class DelayBreaks : public BreakDefaults {
 public:
  static constexpr bool readsCurve = true;
  using BreakDefaults::BreakDefaults;

  // Lags may hold switches, and switches may read delayed values.
  TS_INLINE void begin(auto& run, Mask lanes) {
    auto& system = run.system;
    system.lacksPast = system.lacksPast & !lanes;
    system.history.begin(lanes, run.y, run.stepper.errorPower());
    system.history.survey(system.model, run.clock.origin, run.y, lanes);
    if constexpr (Model::switchesLookBack) {
      system.recall(run.origin(), run.y, Mask(false));
      run.breaks.template with<Switches<Model>>([&](auto& switches) { switches.begin(run, lanes); });
    }
  }
  TS_INLINE void restart(auto& run, Mask lanes, bool byJump) {
    if (!byJump) begin(run, lanes);
  }

  TS_INLINE Real nextStop(auto& run, Real stop) const { return min(run.system.history.stop(), stop); }
  TS_INLINE void shape(auto& run, const auto& segment) { run.system.history.settle(segment.step, segment.dense); }
  TS_INLINE Mask locate(auto& run, auto& segment, Mask lanes) { return run.system.history.locate(segment, lanes); }
  TS_INLINE void depart(auto& run, Mask lanes) { run.system.history.append(lanes, run.elapsed); }
  TS_INLINE void afterJump(auto& run, const TimePoint& /*when*/, Mask lanes, Mask /*stopped*/) {
    run.system.history.noteJump(lanes, run.system.shiftOfBreak);
  }

  // In place of run.applyBreaks(due). Passing a secondary break may move a switch, which may change a lag, which may
  // pass another. Returns the lanes that have had any break.
  TS_INLINE Mask applyWith(auto& run, Mask due, Mask jumped, const Tolerances& tolerances) {
    constexpr int kMostRounds = 4;
    auto& history = run.system.history;
    const Real t = run.clock.at(run.elapsed);
    history.setRunning(run.active);
    history.noteKink(due);
    due = due | (run.active & jumped);
    Mask lanes = run.active;
    Mask broken(false);
    for (int round = 0;; ++round) {
      const Mask passed = history.survey(run.system.model, t, run.y, lanes);
      run.breaks.template with<DelayJumps<Model>>([&](auto& jumps) {
        if (any(passed)) jumps.pass(run, passed);
      });
      due = due | passed;
      if (!any(due) || round == kMostRounds) break;
      run.applyBreaks(due);
      broken = broken | due;
      lanes = due;
      due = Mask(false);
    }
    run.finish(history.hasBadLag(run.system.model, t, run.y, tolerances, run.steps.rounded()), Status::badLag);
    return broken;
  }
};

}  // namespace thetasweep::kernel
