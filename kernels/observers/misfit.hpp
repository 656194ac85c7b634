// The sum of ((model - value) / sd)^2 over a table's cells.
// The table lies among the model's, column by column: ascending times, and then for each measured quantity its values
// and their 1 / sd, which is 0 for an empty cell. Each subject's rows end with the time NaN.
#pragma once

#include "kernels/lanes/functions.hpp"
#include "kernels/observers/loss.hpp"

namespace thetasweep::kernel {

template <class Spec>
struct Measurements {
  static constexpr bool needsWholeRun = false;

  const Launch& launch;
  const Slots& slots;

  // With subjects, the input is the key of one. Two more tables have the sorted keys and the first row of each.
  TS_INLINE Real first() const {
    if constexpr (Spec::keys < 0) return Real(0);
    const Real after = tableRank(table(Spec::keys), loadInput(launch, Spec::input, slots), Real(1));
    return tableEntry(table(Spec::firsts), after - Real(1));
  }

  TS_INLINE Real timeOf(Real row) const {
    const LaneValues rows(row);
    const Table times = column(0);
    const double t0 = launch.ensemble.t0;
    return fromLanes([&rows, times, t0](int lane) {
      const auto own = static_cast<int>(rows.of[lane]);
      return static_cast<Scalar>(own < times.size ? times.values[own] - t0 : notANumber());
    });
  }

  TS_INLINE LossTerm termOf(Real row, int quantity, Real value) const {
    const Real weight = tableEntry(column(2 + 2 * quantity), row);
    const Real residual = (value - tableEntry(column(1 + 2 * quantity), row)) * weight;
    return {weight != Real(0), residual, residual, Real(2) * weight * residual, Real(2) * weight * weight};
  }

  TS_INLINE Table table(int number) const { return tableOf(launch.data + launch.ensemble.tableOffset, number); }

  TS_INLINE Table column(Index number) const {
    const Table whole = table(Spec::table);
    const int rows = whole.size / (1 + 2 * Spec::measured);
    return {whole.values + number * rows, rows};
  }
};

template <class Model, class Spec>
using Misfit = Loss<Model, Spec, Measurements<Spec>>;

}  // namespace thetasweep::kernel
