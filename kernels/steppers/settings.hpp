// What a stepper is told of the trajectories that start, and the coefficients that it takes from that.
#pragma once

#include "kernels/rows.hpp"
#include "kernels/step.hpp"

namespace thetasweep::kernel {

// Lanes that run on have the values that they had.
struct StepperSettings {
  const Launch& launch;
  const Slots& slots;
  Mask starting;
  Real theta;
  Tolerances tolerances;
};

// Where each lane's numbers start in Launch::data. There a table has its count of rows, its count of keys, and the
// input of the first key. Each row has its keys, by which the rows are sorted, and then `count` numbers.
TS_LANE_LOOP void findCoefficients(const Launch& launch, const Slots& slots, int count, Slots& found) {
  const double* head = launch.data + launch.ensemble.coefficientOffset;
  const auto keys = static_cast<int>(head[1]);
  const auto startOf = [&](Index row) { return launch.ensemble.coefficientOffset + 3 + row * (keys + count); };
  for (int lane = 0; lane < kLanes; ++lane) {
    Index low = 0;
    for (auto high = static_cast<Index>(head[0]); high - low > 1;) {
      const Index middle = (low + high) / 2;
      double lead = 0;
      for (int key = 0; key < keys && lead == 0; ++key)
        lead = inputOf(launch, static_cast<int>(head[2]) + key, slots.of[lane]) - launch.data[startOf(middle) + key];
      (lead >= 0 ? low : high) = middle;
    }
    found.of[lane] = startOf(low) + keys;
  }
}

// Gives the value of an entry of a tableau. Count of them are no numbers but multiples of kVaries, and differ by lane.
template <int Count>
class Tuning {
 public:
  TS_INLINE void load(const StepperSettings& settings) {
    if constexpr (Count > 0) {
      Slots first;
      findCoefficients(settings.launch, settings.slots, Count, first);
      const double* data = settings.launch.data;
      forEach<Count, 32>([&](int j) { values_[j] = fromLanes([=](int lane) { return data[first.of[lane] + j]; }); });
    }
  }

  TS_INLINE Real operator()(double entry) const {
    if (Count > 0 && entry >= kVaries) return values_[static_cast<int>(entry / kVaries) - 1];
    return Real(static_cast<Scalar>(entry));
  }

 private:
  Vector<Count> values_;
};

}  // namespace thetasweep::kernel
