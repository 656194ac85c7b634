// Each step of the mesh draws its noise, and computes the terms that are frozen through it.
#pragma once

#include "kernels/breaks/break_source.hpp"

namespace thetasweep::kernel {

template <class Model>
class NoisySteps : public BreakDefaults {
  static constexpr int kAnchored = Model::frozenTerms > 0 ? Model::states : 0;
  static_assert(HasNoise<Model>);

 public:
  using BreakDefaults::BreakDefaults;

  TS_INLINE void begin(auto& run, Mask lanes) {
    anchor_ = anchored(run.y);
    resumeMeshStep(run, run.origin(), lanes);
  }

  TS_INLINE void openMeshStep(auto& run, Index n, const auto& step, const auto& from) {
    if constexpr (Model::isDriven) run.system.model.noise.draw(n, step.t0, step.h, run.active);
    anchor_ = anchored(from);
    resumeMeshStep(run, step.start(), run.active);
  }

  // After an event the terms see only what has jumped. If they saw how far the noise has come, the solution would not
  // be Ito's.
  TS_INLINE void resumeMeshStep(auto& run, const TimePoint& meshPoint, Mask lanes) {
    if constexpr (kAnchored > 0) {
      run.system.recall(meshPoint, anchor_, Mask(false));
      run.system.model.freeze(meshPoint.t, anchor_, lanes);
      note(run.system.model, {Noted::frozen, lanes, meshPoint.t}, anchor_);
    }
  }

  TS_INLINE void beforeJump(auto& run, const auto&... /*ignored*/) { beforeJump_ = anchored(run.y); }
  TS_INLINE void afterJump(auto& run, const auto&... /*ignored*/) {
    forEach<kAnchored>([&](int i) { assignWhere(run.y[i] != beforeJump_[i], anchor_[i], run.y[i]); });
  }

 private:
  static TS_INLINE Vector<kAnchored> anchored(const typename Model::State& y) {
    return tabulate<kAnchored>([&](int i) { return y[i]; });
  }

  Vector<kAnchored> anchor_, beforeJump_;
};

}  // namespace thetasweep::kernel
