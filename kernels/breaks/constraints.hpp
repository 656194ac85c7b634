// Algebraic unknowns are found at the start, and again wherever states or modes have changed.
#pragma once

#include "kernels/breaks/break_source.hpp"
#include "kernels/drivers/ends.hpp"
#include "kernels/implicit/branch.hpp"

namespace thetasweep::kernel {

template <class Model>
struct Constraints : BreakDefaults {
  static constexpr Status ifForbidden = Model::hasBranches ? Status::newtonFailed : Status::ok;
  using BreakDefaults::BreakDefaults;

  // Where start values are computed from the unknowns, the two are found in turn until they agree.
  TS_INLINE void begin(auto& run, Mask lanes) {
    constexpr int kMostTurns = 200;
    if constexpr (Model::hasBranches) assignWhere(lanes, run.system.anchor.orientation, filled<Model::states>(Real(0)));
    Mask moving = lanes;
    for (int turn = 0; turn < kMostTurns && any(moving); ++turn) {
      mend(run, run.origin(), moving);
      if constexpr (!Model::startsFromUnknowns) break;
      const auto before = run.y;
      loadStart(run, moving, true);
      moving = moving & run.active & exceeds(run.y - before, 16 * kEpsilon, run.y, [](int /*i*/) { return Real(0); });
    }
    if constexpr (Model::startsFromUnknowns) run.finish(moving, Status::newtonFailed);
    if constexpr (Model::keepsStarts) assignWhere(lanes, run.system.model.starts, run.y);
    run.breaks.forEach([&](auto& source) { source.restart(run, lanes, false); });
  }

  // The unknowns may jump, and so move switches again.
  TS_INLINE void apply(auto& run, const TimePoint& when, Mask lanes) {
    // Tangents must meet each of those while its cause is known.
    repeat<Model::tangents == 0 ? 2 : 2 + Model::switchesOnStates>([&](int pass) {
      const auto again = [&](auto& source) { source.apply(run, when, lanes); };
      if (pass > 0) run.breaks.template with<Switches<Model>>(again);
      if (pass > 0) run.breaks.template with<TangentJumps<Model>>(again);
      mend(run, when, lanes);
    });
  }

  TS_INLINE void mend(auto& run, const TimePoint& when, Mask lanes) {
    auto& system = run.system;
    lanes = lanes & run.active;
    if constexpr (Model::hasBranches) {
      system.recall(when, run.y, Mask(false));
      auto y = run.y;
      followBranch(system, when.t, y, lanes);
      run.y = y;
    }
    run.finish(satisfyConstraints(system, when, run.y, lanes), Status::newtonFailed);
    note(system.model, {Noted::mended, lanes, when.t, isShifted(system.model)}, run.y);
    if constexpr (Model::hasBranches)
      assignWhere(lanes, system.anchor.orientation, orientationOf(system, when.t, run.y));
    anchorAt(run, when.t, run.y);
  }

  // A step that changes the orientation must have stayed on the branch all the same.
  TS_INLINE Mask forbids(auto& run, const auto& step, Mask lanes) const {
    if constexpr (Model::hasBranches) {
      auto& system = run.system;
      const auto orientation = orientationOf(system, step.t1, step.y1);
      Mask strays = lanes & flips(orientation, system.anchor.orientation);
      if (any(strays)) {
        anchorAt(run, step.t0, step.y0);
        auto y = step.y1;
        const Mask arrived = followBranch(system, step.t1, y, strays);
        strays = strays & (!arrived | flips(orientation, orientationOf(system, step.t1, y)));
      }
      assignWhere(lanes & !strays, system.anchor.orientation, orientation);
      return strays;
    }
    return Mask(false);
  }

  TS_INLINE void beforeJump(auto& run, const TimePoint& when, const auto&... /*ignored*/) {
    anchorAt(run, when.t, run.y);
  }
  TS_INLINE void openRound(auto& run, const auto&... /*ignored*/) { anchorAt(run, run.clock.at(run.elapsed), run.y); }
  TS_INLINE void openMeshStep(auto& run, Index /*n*/, const auto& step, const auto& from) {
    anchorAt(run, step.t0, from);
  }

 private:
  static TS_INLINE void anchorAt(auto& run, Real t, const auto& y) {
    if constexpr (Model::hasBranches) {
      run.system.anchor.t = t;
      run.system.anchor.y = y;
      run.system.anchor.p = run.system.model.p;
    }
  }
};

}  // namespace thetasweep::kernel
