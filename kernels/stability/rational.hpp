// The growth factor |P(z) / Q(z)| of a one-step method. Launch::data holds P, then Q, constant first.
#pragma once

#include "kernels/complex.hpp"
#include "kernels/launch.hpp"
#include "kernels/loops.hpp"

namespace thetasweep::kernel {

template <int Degree, bool Explicit>
class RationalGrowth {
 public:
  static constexpr bool isCheap = true;

  TS_INLINE explicit RationalGrowth(const Launch& launch) : p_(launch.data), q_(launch.data + Degree + 1) {
    forEach<kInLanes, kInLanes>([&](int j) { inLanes_[j] = Real(launch.data[j]); });
  }

  TS_INLINE Real operator()(Complex z) const {
    Real square = squaredSize(horner(inLanes_, z));
    Real largest = square;
    if constexpr (!Explicit) {
      const Real below = squaredSize(horner(inLanes_ + Degree + 1, z));
      square = square / below;
      largest = square + below;
    }
    const Mask fits = largest <= Real(kHuge);
    return __builtin_expect(all(fits), 1) ? sqrt(square) : select(fits, sqrt(square), scaled(p_, q_, z));
  }

 private:
  static constexpr int kInLanes = (Explicit ? 1 : 2) * (Degree + 1);

  static TS_INLINE Complex horner(const Real* c, Complex z) {
    Complex sum{fma(c[Degree], z.re, c[Degree - 1]), c[Degree] * z.im};
    forEach<Degree - 1>([&](int j) { sum = mulAdd(sum, z, c[Degree - 2 - j]); });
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

  static TS_OUTLINE Real scaled(const double* p, const double* q, Complex z) {
    const Real radius = max(roughSize(z), Real(1));
    const Real inverse = Real(1) / radius;
    int above = 0;
    int below = 0;
    Real growth = sizeOverPower(p, inverse * z, inverse, above) / sizeOverPower(q, inverse * z, inverse, below);
    for (; above > below; --above) growth = growth * radius;
    for (; below > above; --below) growth = growth * inverse;
    return growth;
  }

  const double* p_;
  const double* q_;
  Real inLanes_[kInLanes];
};

}  // namespace thetasweep::kernel
