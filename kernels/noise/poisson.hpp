// Poisson's distribution, by inverting it at a uniform number. So a path's counts grow with their mean.
#pragma once

#include "kernels/lanes/elementary.hpp"
#include "kernels/vector.hpp"

namespace thetasweep::kernel {

// Where the normal distribution reaches u. Newton's method on the logarithm of the tail comes down from above.
TS_INLINE Real normalQuantile(Real u) {
  const Real tail = min(u, Real(1) - u);
  Real z = sqrt(Real(-2) * called::log(tail));
  repeat<6>([&](int /*iteration*/) {
    const Real beyond = Real(0.5) * erfc(z * Real(Scalar(0.7071067811865476)));
    const Real density = Real(Scalar(0.3989422804014327)) * called::exp(Real(-0.5) * z * z);
    z = fma(called::log(beyond / tail), beyond / density, z);
  });
  return select(u < Real(0.5), -z, z);
}

// The expansion in M. B. Giles, "Algorithm 955". From a mean of 64 on, it is off by 1 in fewer than 1e-5 of the draws.
TS_INLINE Real largeCount(Real mean, Real u) {
  using elementary::polynomial;
  const Real z = normalQuantile(u);
  const Real root = sqrt(mean);
  const Real square = z * z;
  const Real rest = fma(polynomial(square, -8.0 / 405, Scalar(7.0 / 810), Scalar(1.0 / 270)), Real(1) / root,
                        z * polynomial(square, -1.0 / 36, Scalar(-1.0 / 72)));
  return floor(mean + fma(root, z, polynomial(square, 1.0 / 3, Scalar(1.0 / 6)) + rest / root));
}

// A mean below 0 counts as 0.
static TS_OUTLINE Real poissonCount(Real mean, Real u) {
  const Mask large = !(mean < Real(64));
  Real count(0);
  Real term = exp(-mean);
  Real rest = u - term;
  for (Mask open = !large & (rest > Real(0)); any(open);) {
    count = count + oneIf(open);
    term = term * mean / count;
    rest = rest - term;
    open = open & (rest > Real(0)) & ((count < mean) | (term > Real(kEpsilon / 16)));  // rounding may leave a rest
  }
  return any(large) ? select(large, largeCount(mean, u), count) : count;
}

}  // namespace thetasweep::kernel
