// The sum of ((model - value) / sd)^2 over a table's cells, and its derivatives.
// The table lies among the model's, column by column: ascending times, and then for each measured quantity its values
// and their 1 / sd, which is 0 for an empty cell. Spec's quantities are the measured ones, and then their derivatives
// in each direction.
#pragma once

#include "kernels/lanes/functions.hpp"
#include "kernels/observers/observer.hpp"

namespace thetasweep::kernel {

template <class Model, class Spec>
class Misfit : public ObserverDefaults {
 public:
  using State = typename Model::State;

  TS_INLINE Misfit(const Launch& launch, LaneRows& /*rows*/) : launch_(launch) {}

  TS_INLINE void begin(Mask lanes, const Model& /*model*/, const Clock& /*clock*/, const State& /*y*/) {
    assignWhere(lanes, sums_, filled<kSums>(Real(0)));
    assignWhere(lanes, lost_, filled<kSums>(Real(0)));
    assignWhere(lanes, row_, Real(0));
    due_ = timeOfRow();
  }

  // A time at the end of a step waits for the next, and so gets the values after any jump, as a saved time does.
  TS_INLINE Mask wants(const Clock& clock, Real reached) const {
    return reached - roundingOfTime(clock.origin, reached) > due_;
  }

  template <class Segment>
  TS_INLINE void observe(const Segment& segment, Mask lanes) {
    const auto& step = segment.step;
    while (any(lanes = lanes & wants(segment.clock, step.elapsedAt(segment.end)))) {
      const Real s = max((due_ - step.from) / step.h, Real(0));
      addRow(segment.system.model, segment.timeAt(s), segment.stateAt(s), lanes);
    }
  }

  template <class Run>
  TS_INLINE void conclude(Run& run, Mask lanes) {
    while (any(lanes = lanes & (due_ <= run.elapsed + roundingOfTime(run.clock.origin, run.elapsed))))
      addRow(run.system.model, run.clock.at(run.elapsed), run.y, lanes);
  }

  // A trajectory that has not reached all the times has no misfit.
  TS_INLINE void store(RowWriter& row) const {
    row.at(Spec::column);
    forEach<kSums>([&](int k) { row.put(select(due_ == due_, noValue(), sums_[k])); });
  }

 private:
  static constexpr int kSums = Spec::count / Spec::measured;

  TS_INLINE Table column(Index number) const {
    const Table whole = tableOf(launch_.data + launch_.ensemble.tableOffset, Spec::table);
    const int rows = whole.size / (1 + 2 * Spec::measured);
    return {whole.values + number * rows, rows};
  }

  // NaN after the last.
  TS_INLINE Real timeOfRow() const {
    const LaneValues rows(row_);
    const Table times = column(0);
    return fromLanes([&](int lane) {
      const auto row = static_cast<int>(rows.of[lane]);
      return static_cast<Scalar>(row < times.size ? times.values[row] - launch_.ensemble.t0 : notANumber());
    });
  }

  TS_INLINE void addRow(const Model& model, Real t, const State& y, Mask lanes) {
    Vector<Spec::count> values;
    Spec::read(model, t, y, values);
    forEach<Spec::measured>([&](int c) {
      const Real weight = tableEntry(column(2 + 2 * c), row_);
      const Real residual = (values[c] - tableEntry(column(1 + 2 * c), row_)) * weight;
      forEach<kSums>([&](int k) {
        accumulate(lanes & (weight != Real(0)), sums_[k], lost_[k], residual,
                   k == 0 ? residual : Real(2) * weight * values[k * Spec::measured + c]);
      });
    });
    row_ = row_ + oneIf(lanes);
    due_ = timeOfRow();
  }

  const Launch& launch_;
  Vector<kSums> sums_ = filled<kSums>(Real(0)), lost_ = sums_;
  Real row_{0}, due_{0};
};

}  // namespace thetasweep::kernel
