// Complex numbers over Real.
#pragma once

#include "kernels/lanes/elementary.hpp"

namespace thetasweep::kernel {

struct Complex {
  Real re, im;
};

TS_INLINE Complex complexOf(Real re) { return {re, Real(0)}; }
TS_INLINE Complex conj(Complex a) { return {a.re, -a.im}; }
TS_INLINE Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
TS_INLINE Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
TS_INLINE Complex operator*(Real a, Complex b) { return {a * b.re, a * b.im}; }
TS_INLINE Complex operator*(Complex a, Real b) { return b * a; }
TS_INLINE Complex operator*(Complex a, Complex b) {
  return {fnma(a.im, b.im, a.re * b.re), fma(a.re, b.im, a.im * b.re)};
}
// a b + c
TS_INLINE Complex mulAdd(Complex a, Complex b, Complex c) {
  return {fma(a.re, b.re, fnma(a.im, b.im, c.re)), fma(a.re, b.im, fma(a.im, b.re, c.im))};
}
TS_INLINE Complex mulAdd(Complex a, Complex b, Real c) {
  return {fma(a.re, b.re, fnma(a.im, b.im, c)), fma(a.re, b.im, a.im * b.re)};
}
TS_INLINE Real squaredSize(Complex a) { return fma(a.re, a.re, a.im * a.im); }
TS_INLINE Real size(Complex a) { return sqrt(squaredSize(a)); }
// Within a factor sqrt(2) of the size, and cannot overflow.
TS_INLINE Real roughSize(Complex a) { return max(abs(a.re), abs(a.im)); }
TS_INLINE Complex operator/(Complex a, Complex b) { return (Real(1) / squaredSize(b)) * (a * conj(b)); }
TS_INLINE Complex select(Mask m, Complex a, Complex b) { return {select(m, a.re, b.re), select(m, a.im, b.im)}; }

// For numbers whose square may overflow or underflow.
TS_INLINE Real safeSize(Complex a) {
  const Real scale = max(roughSize(a), Real(kTiny));
  return scale * size((Real(1) / scale) * a);
}

}  // namespace thetasweep::kernel
