// The work of a trajectory's steps.
#pragma once

#include "kernels/observers/observer.hpp"
#include "kernels/system.hpp"

namespace thetasweep::kernel {

template <class Model, class Spec>
class Work : public ObserverDefaults {
 public:
  TS_INLINE Work(const Launch& /*launch*/, LaneRows& /*rows*/) {}

  TS_INLINE void begin(const auto&... /*ignored*/) {}

  // The counts start over here, as the next trajectory has done some work before begin().
  TS_INLINE void conclude(auto& run, Mask lanes) {
    forEach<kEfforts>([&](int effort) {
      totals_[effort] = run.system.efforts[effort];
      run.system.efforts[effort].clear(lanes);
    });
  }

  TS_INLINE void store(RowWriter& row) const {
    forEach<kEfforts>([&](int effort) { row.at(Spec::column + effort).put(totals_[effort]); });
  }

 private:
  Count totals_[kEfforts];
};

}  // namespace thetasweep::kernel
