// The growth factor |R(z)| of a method with many stages, as the stages compute it:
// y_i = (1 + z sum_j a_ij y_j) / (1 - z a_ii). Launch::data holds the square matrix a, and then b as one more row.
#pragma once

#include "kernels/complex.hpp"
#include "kernels/launch.hpp"
#include "kernels/loops.hpp"

namespace thetasweep::kernel {

template <int Stages>
class StagedGrowth {
 public:
  TS_INLINE explicit StagedGrowth(const Launch& launch) : rows_(launch.data) {}

  TS_INLINE Real operator()(Complex z) const {
    Complex y[Stages + 1];
    repeat<Stages + 1>([&](int i) {
      const double* row = rows_ + i * Stages;
      Complex sum = complexOf(Real(0));
      for (int j = 0; j < i; ++j) sum = sum + Real(row[j]) * y[j];
      y[i] = mulAdd(z, sum, Real(1));
      if (i < Stages && row[i] != 0) y[i] = y[i] / (complexOf(Real(1)) - Real(row[i]) * z);
    });
    const Real growth = safeSize(y[Stages]);
    return select(isFinite(growth), growth, Real(infinity()));
  }

 private:
  const double* rows_;
};

}  // namespace thetasweep::kernel
