// How often each event has fired.
#pragma once

#include "kernels/observers/observer.hpp"

namespace thetasweep::kernel {

template <class Model, class Spec>
class Firings : public ObserverDefaults {
 public:
  TS_INLINE Firings(const Launch& launch, LaneRows& /*rows*/) : after_(static_cast<Scalar>(launch.ensemble.after)) {}

  TS_INLINE void begin(Mask /*lanes*/, const Model& /*model*/, const Clock& /*clock*/,
                       const typename Model::State& /*y*/) {}

  TS_INLINE void observeFirings(const Clock& clock, Real elapsed, const Mask* fires) {
    const Mask counts = isPast(after_, clock, elapsed);
    forEach<Model::events>([&](int k) { counts_[k] = counts_[k] + oneIf(counts & fires[k]); });
  }

  // The counts start over here, as the next trajectory's events may fire before begin().
  template <class Run>
  TS_INLINE void conclude(Run& /*run*/, Mask lanes) {
    totals_ = counts_;
    assignWhere(lanes, counts_, filled<Model::events>(Real(0)));
  }

  TS_INLINE void store(RowWriter& row) const { row.at(Spec::column).put(totals_); }

 private:
  Real after_;
  Vector<Model::events> counts_ = filled<Model::events>(Real(0)), totals_;
};

}  // namespace thetasweep::kernel
