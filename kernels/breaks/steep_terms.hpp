// A step that passes over a steep sigmoid gets the states about right, but its tangents see none of the slope.
#pragma once

#include "kernels/breaks/break_source.hpp"

namespace thetasweep::kernel {

template <class Model>
struct SteepTerms : BreakDefaults {
  static constexpr Status ifForbidden = Status::stepTooLong;
  using BreakDefaults::BreakDefaults;

  static TS_INLINE Mask forbids(const auto& run, const auto& step, Mask lanes) {
    // At this spacing, samples of the logistic function's slope give its area to about a tenth.
    constexpr Scalar kLongest = 4;
    const Model& model = run.system.model;
    Vector<Model::steepTerms> from, to, matter;
    model.steepArguments(step.t0, step.y0, from);
    model.steepArguments(step.t1, step.y1, to);
    const auto skips = [&](int k) { return (from[k] * to[k] <= Real(0)) & (abs(to[k] - from[k]) > Real(kLongest)); };
    Mask skipped(false);
    forEach<Model::steepTerms>([&](int k) { skipped = skipped | skips(k); });
    if (__builtin_expect(!any(lanes & skipped), 1)) return Mask(false);
    model.steepTermsMatter(step.t1, step.y1, matter);
    skipped = Mask(false);
    forEach<Model::steepTerms>([&](int k) { skipped = skipped | (skips(k) & (matter[k] != Real(0))); });
    return lanes & skipped;
  }
};

}  // namespace thetasweep::kernel
