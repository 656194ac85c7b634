// The growth factor of a multistep method: the largest |r| with rho(r) = z sigma(r), by Aberth's
// iteration. Launch::data holds alpha, then beta, newest first, then the first guesses.
#pragma once

#include "kernels/complex.hpp"
#include "kernels/launch.hpp"
#include "kernels/loops.hpp"

namespace thetasweep::kernel {

template <int Degree>
class LargestRoot {
 public:
  TS_INLINE explicit LargestRoot(const Launch& launch) : data_(launch.data) {}

  TS_INLINE Real operator()(Complex z) const {
    Complex c[Degree + 1];
    const Real shrink = Real(1) / max(roughSize(z), Real(1));
    each<Degree + 1>(
        [&](int j) { c[j] = mulAdd(complexOf(Real(-data_[Degree + 1 + j])), shrink * z, Real(data_[j]) * shrink); });
    const Mask pole = roughSize(c[0]) == Real(0);
    const Real radius = normalise(c);
    const Real largest = radius * iterate(c, !pole & (radius > Real(0)) & isFinite(radius));
    return select(pole | !isFinite(radius), Real(infinity()), largest);
  }

 private:
  template <int Size, class Body>
  static TS_INLINE void each(Body&& body) {
    forEach<Size, 7>(body);
  }

  // Makes the polynomial monic, and scales r so that the largest root is near 1. Returns the scale.
  static TS_INLINE Real normalise(Complex* c) {
    const Real leadScale = Real(1) / roughSize(c[0]);
    const Complex inverseLead = leadScale * (complexOf(Real(1)) / (leadScale * c[0]));
    Real logRadius(-2000);
    Mask allZero(true);
    each<Degree>([&](int j) {
      c[j + 1] = c[j + 1] * inverseLead;
      const Mask zero = roughSize(c[j + 1]) == Real(0);
      allZero = allZero & zero;
      logRadius =
          select(zero, logRadius, max(logRadius, roughLog2(roughSize(c[j + 1])) * Real(Scalar(1) / Scalar(j + 1))));
    });
    const Real radius = select(allZero, Real(0), exp(Real(0.6931471805599453) * select(allZero, Real(0), logRadius)));
    const Real inverse = Real(1) / radius;
    // One factor at a time: a power of the scale may overflow where the product does not.
    each<Degree>([&](int first) { forEachAfter<Degree + 1, 7>(first, [&](int j) { c[j] = inverse * c[j]; }); });
    return radius;
  }

  // Newton's step for root i, on p divided by the factors of the other roots.
  static TS_INLINE Complex correction(const Complex* c, const Complex* roots, int i, Real& residual) {
    const Complex r = roots[i];
    Complex slope = complexOf(Real(1));
    Complex value = r + c[1];
    each<Degree - 1>([&](int j) {
      slope = j == 0 ? r + value : mulAdd(slope, r, value);
      value = mulAdd(value, r, c[j + 2]);
    });
    Complex above = complexOf(Real(0));  // above / below = sum of 1 / (r - other)
    Complex below = complexOf(Real(1));
    each<Degree - 1>([&](int j) {
      const Complex gap = r - roots[j < i ? j : j + 1];
      above = j == 0 ? below : j == 1 ? gap + below : mulAdd(above, gap, below);
      below = j == 0 ? gap : below * gap;
    });
    residual = squaredSize(value);
    const Complex step = (value * below) / (slope * below - value * above);
    return select(isFinite(squaredSize(step)), step, complexOf(Real(0)));
  }

  // What the residual at r cannot be told from, squared.
  static TS_INLINE Real noise(const Complex* c, Complex r) {
    Real sum(1);
    each<Degree>([&](int j) { sum = fma(sum, roughSize(r), roughSize(c[j + 1])); });
    return Real(16 * kEpsilon * kEpsilon) * sum * sum;
  }

  TS_INLINE Real iterate(const Complex* c, Mask open) const {
    Complex roots[Degree];
    const double* guesses = data_ + 2 * (Degree + 1);
    each<Degree>([&](int i) { roots[i] = {Real(guesses[2 * i]), Real(guesses[2 * i + 1])}; });
    Real result(0);
    for (int iteration = 0; any(open) && iteration < 100; ++iteration) {
      Real moves[Degree];
      Real largest(0);
      each<Degree>([&](int i) {
        Real residual;
        Complex step = correction(c, roots, i, residual);
        // At a repeated root, steps below the noise would only scatter the roots.
        if (iteration >= 12) step = select(residual <= noise(c, roots[i]), complexOf(Real(0)), step);
        roots[i] = roots[i] - step;
        moves[i] = squaredSize(step);
        largest = max(squaredSize(roots[i]), largest);
      });
      // A root that is clearly not the largest need not converge: a cluster of small ones is slow to.
      Mask moving(false);
      each<Degree>([&](int i) {
        const Mask irrelevant = (squaredSize(roots[i]) < Real(0.64) * largest) & (moves[i] < Real(1e-4) * largest);
        moving = moving | ((moves[i] > Real(1e-15) * largest) & !irrelevant);
      });
      result = select(open, largest, result);
      open = open & moving;
    }
    return sqrt(result);
  }

  const double* data_;
};

}  // namespace thetasweep::kernel
