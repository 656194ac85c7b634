// Algebraic unknowns are found at the start, and again wherever states or modes have changed.
#pragma once

#include "kernels/breaks/break_source.hpp"
#include "kernels/drivers/ends.hpp"
#include "kernels/implicit/newton.hpp"

namespace thetasweep::kernel {

template <class Model>
struct Constraints : BreakDefaults {
  using BreakDefaults::BreakDefaults;

  // Where start values are computed from the unknowns, the two are found in turn until they agree.
  TS_INLINE void begin(auto& run, Mask lanes) {
    constexpr int kMostTurns = 200;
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
    run.finish(satisfyConstraints(run.system, when, run.y, lanes & run.active), Status::newtonFailed);
  }
};

}  // namespace thetasweep::kernel
