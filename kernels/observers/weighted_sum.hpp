// The sum of some quantities at listed times, with weights that may differ between trajectories.
// Its own input has the number of the input at which they start. There each row has its time, and then its weights.
#pragma once

#include "kernels/observers/loss.hpp"

namespace thetasweep::kernel {

template <class Spec>
struct ListedWeights {
  static constexpr bool needsWholeRun = true;

  const Launch& launch;
  const Slots& slots;

  static TS_INLINE Real first() { return Real(0); }
  TS_INLINE Real timeOf(Real row) const { return cell(launch, slots, LaneValues(row).of, 0); }

  TS_INLINE LossTerm termOf(Real row, int quantity, Real value) const {
    const Real weight = cell(launch, slots, LaneValues(row).of, 1 + quantity);
    return {weight != Real(0), weight, value, weight, Real(0)};
  }

  // There is a whole row after the last.
  static TS_LANE_LOOP Real cell(const Launch& launch, const Slots& slots, const Scalar* rows, int column) {
    const int first = static_cast<int>(launch.inputs[Spec::input].value) + column;
    Scalar values[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) {
      const int input = first + static_cast<int>(rows[lane]) * (1 + Spec::measured);
      values[lane] = static_cast<Scalar>(inputOf(launch, input, slots.of[lane]));
    }
    return pack(values);
  }
};

template <class Model, class Spec>
using WeightedSum = Loss<Model, Spec, ListedWeights<Spec>>;

}  // namespace thetasweep::kernel
