// The numbers of a linear system: Reals or, for the stages of a fully implicit method, complex ones.
#pragma once

#include "kernels/complex.hpp"
#include "kernels/lanes/warp.hpp"
#include "kernels/vector.hpp"

namespace thetasweep::kernel {

// A complex number whose parts lie apart.
struct ComplexPlace {
  Real &re, &im;

  TS_INLINE ComplexPlace(Real& real, Real& imaginary) : re(real), im(imaginary) {}
  ComplexPlace(const ComplexPlace&) = default;
  TS_INLINE operator Complex() const { return {re, im}; }  // NOLINT(google-explicit-constructor)
  TS_INLINE void operator=(Complex value) const { re = value.re, im = value.im; }
  TS_INLINE void operator=(const ComplexPlace& other) const { *this = Complex(other); }
};

template <int N>
struct ComplexVector {
  Vector<N> re, im;

  TS_INLINE ComplexPlace operator[](int i) { return {re[i], im[i]}; }
};

struct ComplexScratch {
  Scratch reals;

  TS_INLINE explicit ComplexScratch(Scratch scratch) : reals(scratch) {}
  TS_INLINE explicit operator Scratch() const { return reals; }
  TS_INLINE ComplexPlace operator[](Index entry) const { return {reals[2 * entry], reals[2 * entry + 1]}; }
  TS_INLINE ComplexScratch after(Index entries) const { return ComplexScratch(reals.after(2 * entries)); }
};

template <class Number>
struct Numbers {
  using Memory = Scratch;
  template <int N>
  using Values = Vector<N>;
  static TS_INLINE Real of(Real x) { return x; }
};

template <>
struct Numbers<Complex> {
  using Memory = ComplexScratch;
  template <int N>
  using Values = ComplexVector<N>;
  static TS_INLINE Complex of(Real x) { return complexOf(x); }
};

// What elimination needs, for both kinds.
TS_INLINE Real roughSize(Real a) { return abs(a); }
TS_INLINE Real inverseOf(Real a) { return Real(1) / a; }
TS_INLINE Mask isNonzero(Real a) { return a != Real(0); }

TS_INLINE Mask isNonzero(Complex a) { return isNonzero(a.re) | isNonzero(a.im); }
TS_INLINE void assignWhere(Mask lanes, ComplexPlace target, Complex source) { target = select(lanes, source, target); }
TS_INLINE Complex fma(Complex a, Complex b, Complex c) { return mulAdd(a, b, c); }
TS_INLINE Complex fnma(Complex a, Complex b, Complex c) {
  return {fnma(a.re, b.re, fma(a.im, b.im, c.re)), fnma(a.re, b.im, fnma(a.im, b.re, c.im))};
}
TS_INLINE Complex fnma(Complex a, Real b, Complex c) { return {fnma(a.re, b, c.re), fnma(a.im, b, c.im)}; }

// It is scaled by a power of two first, so that its square stays in range.
TS_INLINE Complex inverseOf(Complex a) {
  constexpr Word kUnit = Word{Format<Scalar>::bias} << kFractionBits;
  const Real scale =
      mapBits(roughSize(a), [](auto bits) { return 2 * kUnit - (bits >> kFractionBits << kFractionBits); });
  const Complex scaled = scale * a;
  return (scale / squaredSize(scaled)) * conj(scaled);
}

template <int N, class Number>
using VectorOf = typename Numbers<Number>::template Values<N>;

template <class A, class B>
TS_INLINE void swapWhere(Mask m, A&& a, B&& b) {
  const auto newA = select(m, b, a);
  b = select(m, a, b);
  a = newA;
}

}  // namespace thetasweep::kernel
