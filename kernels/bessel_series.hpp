// C++17: nvcc compiles this for the device.
#pragma once

#include "kernels/portable.hpp"

namespace thetasweep::kernel {

// Of I_n for the sign 1, and of J_n for -1.
template <class Number>
TS_SHARED Number besselSeries(int n, Number x, Number sign) {
  constexpr Number kNegligible = sizeof(Number) == 4 ? 0x1p-25 : 0x1p-54;
  const auto size = [](Number value) { return value < 0 ? -value : value; };
  Number term = 1;
  for (int k = 1; k <= n; ++k) term *= x / Number(2 * k);
  Number sum = term;
  for (int k = 1; k < 1000 && size(term) > kNegligible * size(sum); ++k) {
    term *= sign * x * x / Number(4 * k * (k + n));
    sum += term;
  }
  return x == x ? sum : x;  // NOLINT(misc-redundant-expression)
}

}  // namespace thetasweep::kernel
