// The distance from a known solution, in the maximum norm: at the last step, and the largest so far.
#pragma once

#include "kernels/rows.hpp"
#include "kernels/vector.hpp"

namespace thetasweep::kernel {

template <class Model>
class Errors {
 public:
  TS_INLINE void clear(Mask lanes) { assignWhere(lanes, largest_, Real(0)); }

  TS_INLINE void observe(const Model& model, Real t, const typename Model::State& y, Mask lanes) {
    Vector<Model::exacts> deviation;
    model.deviations(t, y, deviation);
    Real norm(0);
    forEach<Model::exacts>([&](int i) { norm = largerOrNan(norm, abs(deviation[i])); });
    assignWhere(lanes, latest_, norm);
    assignWhere(lanes, largest_, largerOrNan(largest_, norm));
  }

  TS_INLINE void store(RowWriter& row) const {
    row.put(latest_);
    row.put(largest_);
  }

 private:
  static TS_INLINE Real largerOrNan(Real a, Real b) { return select(a == a, max(a, b), a); }

  Real latest_{0};
  Real largest_{0};
};

}  // namespace thetasweep::kernel
