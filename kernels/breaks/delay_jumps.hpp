// What a jump in the past does to tangents when a delay brings it back. The rates jump where t - lag passes it, so
//
//   S+ = S- + (f- - f+) shift,    shift = (the shift of that jump + the lag's tangent) / (1 - d lag / dt)
//
// At fixed steps the only such jump is that from the history to the start, and the step that passes it ends with this.
#pragma once

#include "kernels/breaks/tangent_jumps.hpp"

namespace thetasweep::kernel {

template <class Model>
class DelayJumps : public BreakDefaults {
  static constexpr int K = Model::tangents, kDelays = Model::delays;
  using State = typename Model::State;

 public:
  using BreakDefaults::BreakDefaults;

  TS_INLINE void begin(auto& run, Mask lanes) {
    eachOwn([&](int k) { assignWhere(lanes, other_[k], Model::adaptive ? noValue() : run.y[stateOf(k)]); });
  }
  TS_INLINE void restart(auto& run, Mask lanes, bool /*byJump*/) { begin(run, lanes); }

  TS_INLINE void depart(auto& run, Mask lanes) {
    if constexpr (!Model::adaptive) {
      const TimePoint when{run.clock.at(run.elapsed), lastStep_, false};
      const Model& model = run.system.model;
      Vector<kDelays> before = filled<kDelays>(noValue());
      const Vector<kDelays> after = other_;
      Mask passes(false);
      eachOwn([&](int k) {
        const Real lag = model.lag(k, when.t, run.y);
        const Mask own = lanes & (other_[k] == other_[k]) & (run.elapsed >= lag * Real(1 - 8 * kEpsilon));
        if (any(own)) assignWhere(own, before[k], model.history(Model::rememberedIndex(k), run.clock.origin));
        assignWhere(own, other_[k], noValue());
        passes = passes | own;
      });
      if (!any(passes)) return;
      run.system.recall(when, run.y, Mask(false));
      cross(run, when, before, after,
            [](int /*k*/, Mask /*lanes*/, const auto& shiftOf) { return shiftOf(filled<K>(Real(0))); });
    }
  }

  TS_INLINE void arrive(auto& run, const TimePoint& when, Mask lanes, StepEnd& /*end*/) {
    lastStep_ = when.pastMeshPoint;
    if constexpr (Model::adaptive) {
      keepValues(run, when, lanes);
      eachOwn([&](int k) { assignWhere(lanes, lags_[k], run.system.model.lag(k, when.t, run.y)); });
    }
  }
  TS_INLINE void afterJump(auto& run, const TimePoint& when, Mask lanes, Mask /*stopped*/) {
    keepValues(run, when, lanes);
  }
  TS_INLINE void apply(auto& run, const TimePoint& when, Mask lanes) { keepValues(run, when, lanes); }

  // Some delay has passed a break in these lanes. If that is because its lag has jumped, it moves with that jump.
  TS_INLINE void pass(auto& run, Mask lanes) {
    auto& system = run.system;
    const TimePoint when{run.clock.at(run.elapsed), run.elapsed, true};
    system.recall(when, run.y, Mask(false));
    const auto before =
        tabulate<kDelays>([&](int k) { return select(lanes & system.history.hasPassed(k), other_[k], noValue()); });
    const Vector<kDelays> after = system.model.past.value;
    const Vector<K> ofBreak = system.shiftOfBreak;
    cross(run, when, before, after, [&](int k, Mask own, const auto& shiftOf) {
      Vector<K> shift = shiftOf(system.history.shiftOfPassed(k, own));
      const Real change = abs(system.model.lag(k, when.t, run.y) - lags_[k]);
      assignWhere(change > roundingOfTime(when.t, lags_[k]), shift, ofBreak);
      return shift;
    });
  }

 private:
  static TS_INLINE int stateOf(int k) { return Model::remembered(Model::rememberedIndex(k)); }
  static TS_INLINE void eachOwn(auto body) {
    repeat<kDelays>([&](int k) {
      if (stateOf(k) < Model::ownStates) body(k);
    });
  }

  TS_INLINE void keepValues(auto& run, const TimePoint& when, Mask lanes) {
    if constexpr (Model::adaptive) {
      run.system.recall(when, run.y, Mask(false));
      assignWhere(lanes & (run.elapsed != Real(0)), other_, run.system.model.past.value);
    }
  }

  // The delayed values jump one after another; `before` is NaN for those that do not. If they move differently, the
  // order must not matter.
  static TS_INLINE void cross(auto& run, const TimePoint& when, const Vector<kDelays>& before,
                              const Vector<kDelays>& after, auto shiftOfDelay) {
    Model& model = run.system.model;
    const auto jumps = [&](int k) {
      return abs(after[k] - before[k]) > Real(50) * fma(model.tolerance[1], abs(after[k]), model.tolerance[0]);
    };
    Mask anyJumps(false);
    eachOwn([&](int k) { anyJumps = anyJumps | jumps(k); });
    if (!any(anyJumps)) return;
    eachOwn([&](int k) { assignWhere(jumps(k), model.past.value[k], before[k]); });
    const auto rates = [&] {
      State f;
      model.rhs(when.t, run.y, f);
      return f;
    };
    const Vector<kDelays> first = model.past.value;
    const State atFirst = rates();
    Timing<kDelays, K> timing;
    model.timingOfLags(when.t, run.y, atFirst, timing);
    State latest = atFirst;
    Mask hasJumped(false);
    run.breaks.template with<TangentJumps<Model>>([&](auto& tangents) {
      eachOwn([&](int k) {
        const Mask lanes = jumps(k);
        if (!any(lanes)) return;
        const Vector<K> shift = shiftOfDelay(k, lanes, [&](const Vector<K>& ofJump) {
          return tabulate<K>([&](int d) { return (ofJump[d] - timing.lead[d * kDelays + k]) / timing.speed[k]; });
        });
        Vector<kDelays> values = model.past.value;
        assignWhere(lanes, values[k], after[k]);
        model.past.value = first;
        model.past.value[k] = values[k];
        const State alone = atFirst - rates();
        model.past.value = values;
        const State change = latest - rates();
        const Mask parts = lanes & hasJumped & tangents.differ(shift, run.system.shiftOfBreak);
        run.finish(parts & dependsOnOrder(alone, change, atFirst), Status::notDifferentiable);
        tangents.setShift(run.system, lanes, shift);
        tangents.move(run, change, lanes);
        assignWhere(lanes, latest, latest - change);
        hasJumped = hasJumped | lanes;
      });
    });
  }

  static TS_INLINE Mask dependsOnOrder(const State& alone, const State& inTurn, const State& rates) {
    Mask lanes(false);
    forEach<Model::ownStates>([&](int i) {
      const Real size = abs(alone[i]) + abs(inTurn[i]) + abs(rates[i]);
      lanes = lanes | (abs(alone[i] - inTurn[i]) > Real(kNegligible) * size);
    });
    return lanes;
  }

  // At adaptive steps, the delayed values that the tangents have last met. At fixed ones, the start values that are yet
  // to come back, and then NaN.
  Vector<kDelays> other_ = filled<kDelays>(Real(0));
  Vector<kDelays> lags_ = other_;  // at the end of the last step
  Real lastStep_{0};
};

}  // namespace thetasweep::kernel
