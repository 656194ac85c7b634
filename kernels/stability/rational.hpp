// The growth factor |P(z) / Q(z)| of a one-step method. Launch::data holds P, then Q, constant first.
#pragma once

#include "kernels/launch.hpp"
#include "kernels/loops.hpp"
#include "kernels/stability/complex.hpp"

namespace thetasweep::kernel {

template <int Degree, bool Explicit>
class RationalGrowth {
 public:
  TS_INLINE explicit RationalGrowth(const Launch& launch) : p_(launch.data), q_(launch.data + Degree + 1) {}

  TS_INLINE Real operator()(Complex z) const {
    Real square = squaredSize(horner(p_, z));
    if constexpr (!Explicit) square = square / squaredSize(horner(q_, z));
    const Mask overflows = (roughSize(z) > Real(kSafeSize)) | !isFinite(square);
    return any(overflows) ? select(overflows, scaled(z), sqrt(square)) : sqrt(square);
  }

 private:
  static constexpr Scalar kSafeSize = Degree <= 4 ? 1e30 : Degree <= 12 ? 1e10 : 1e2;

  static TS_INLINE Complex horner(const double* c, Complex z) {
    Complex sum{fma(Real(c[Degree]), z.re, Real(c[Degree - 1])), Real(c[Degree]) * z.im};
    forEach<Degree - 1>([&](int j) { sum = mulAdd(sum, z, Real(c[Degree - 2 - j])); });
    return sum;
  }

  // |P(z)| = r^d |sum_j c_j u^j r^(j - d)|, with z = r u and d the true degree.
  static TS_INLINE Real sizeOverPower(const double* c, Complex unit, Real inverseRadius, int& degree) {
    for (degree = Degree; degree > 0 && c[degree] == 0;) --degree;
    Complex sum = complexOf(Real(c[degree]));
    Real power(1);
    for (int j = degree - 1; j >= 0; --j) {
      power = power * inverseRadius;
      sum = mulAdd(sum, unit, Real(c[j]) * power);
    }
    return size(sum);
  }

  TS_INLINE Real scaled(Complex z) const {
    const Real radius = max(roughSize(z), Real(1));
    const Real inverse = Real(1) / radius;
    int above = 0;
    int below = 0;
    Real growth = sizeOverPower(p_, inverse * z, inverse, above) / sizeOverPower(q_, inverse * z, inverse, below);
    for (; above > below; --above) growth = growth * radius;
    for (; below > above; --below) growth = growth * inverse;
    return growth;
  }

  const double* p_;
  const double* q_;
};

}  // namespace thetasweep::kernel
