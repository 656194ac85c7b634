// Two methods, of which each trajectory takes one by its tolerance. They run one after the other, so neither slows the
// other's steps.
#pragma once

#include "kernels/drivers/adaptive.hpp"

namespace thetasweep::kernel {

template <template <class, class, class...> class Driver, class Model, class Loose, class Tight>
class DriverByTolerance {
 public:
  static TS_INLINE void run(const Launch& launch) {
    if constexpr (kSingle) {
      Driver<Model, Loose>::run(launch);
    } else {
      const bool areAlike = launch.inputs[kRtol].column < 0 && launch.inputs[kAtol].column < 0;
      if (!areAlike || Queue<false>::has(launch, 0)) Driver<Model, Loose, Queue<false>>::run(launch);
      if (!areAlike || Queue<true>::has(launch, 0)) Driver<Model, Tight, Queue<true>>::run(launch);
    }
  }

 private:
  template <bool IsTight>
  struct Queue {
    static constexpr int counter = IsTight ? 1 : 0;

    static TS_INLINE bool has(const Launch& launch, Index slot) {
      const double rtol = inputOf(launch, kRtol, slot);
      return ((rtol > 0 ? rtol : inputOf(launch, kAtol, slot)) < 0.99e-7) == IsTight;  // below that, high orders pay
    }
  };
};

}  // namespace thetasweep::kernel
