// exp, log, pow, sin and cos from arithmetic alone, so that every target gives the same bits. Each is within 2 ulp, and
// treats zeros, infinities, NaN, overflow and underflow as C does.
#pragma once

#include "kernels/lanes/lanes.hpp"

namespace thetasweep::kernel {
namespace elementary {

constexpr Scalar kFirstWhole = 1 / kEpsilon;  // from here on, all numbers are whole
// Adding this rounds to a whole number, which is then in the last bits.
constexpr Scalar kShifter = Scalar(1.5) * kFirstWhole;
// The first part has so few bits that its product with an exponent is exact.
constexpr Scalar kLn2 = kSingle ? 0x1.62e4p-1 : 0x1.62e42fefa38p-1;
constexpr Scalar kRestOfLn2 = kSingle ? 1.4286068203094173e-06 : 5.497923018708371e-14;
// Beyond this, exp is 0 or infinite.
constexpr Scalar kLargestPower = kSingle ? 105 : 746;

template <class... Higher>
TS_INLINE Real polynomial(Real x, Scalar constant, Higher... higher) {
  if constexpr (sizeof...(higher) == 0) {
    return Real(constant);
  } else {
    return fma(polynomial(x, higher...), x, Real(constant));
  }
}

// The polynomials are Chebyshev fits. This one is (exp(r) - 1 - r) / r^2, for |r| up to ln(2) / 2.
TS_INLINE Real restOfExp(Real r, Real square) {
  if constexpr (kSingle) return polynomial(r, 0.5F, 0.16666576F, 0.041666556F, 0.008363179F, 0.0013926184F);
  // Two short chains finish sooner than one long one.
  return fma(polynomial(square, 0.16666666666666669, 0.008333333333330062, 0.00019841269863053618,
                        2.7557268459997064e-06, 2.510038549551032e-08),
             r,
             polynomial(square, 0.5000000000000001, 0.04166666666662413, 0.0013888888917213717, 2.4801521295954376e-05,
                        2.7620088445409746e-07));
}

// (2 atanh(s) - 2 s - 2/3 s^3) / s^5, from s^2 up to 0.03.
TS_INLINE Real restOfLog(Real square) {
  if constexpr (kSingle) return polynomial(square, 0.40000015F, 0.28562236F, 0.23048238F);
  return polynomial(square, 0.40000000000000024, 0.2857142857133851, 0.2222222227110234, 0.18181808247544543,
                    0.15385574796462032, 0.13285957435193352, 0.12913617672182268);
}

// x 2^n, for a whole n, with one rounding even where that is subnormal.
TS_INLINE Real timesPowerOfTwo(Real x, Real n) {
#if TS_HAS_SCALEF
  return scalef(x, n);
#else
  const Real twoExponents = n + Real(kShifter + 2 * Format<Scalar>::bias);
  return x * mapBits(twoExponents, [](auto both) { return both >> 1 << kFractionBits; }) *
         mapBits(twoExponents, [](auto both) { return (both - (both >> 1)) << kFractionBits; });
#endif
}

// A number with twice the digits.
struct Pair {
  Real high, low;
};

// Where a is 0, or at least as large as b.
TS_INLINE Pair exactSum(Real a, Real b) {
  const Real sum = a + b;
  return {sum, (a - sum) + b};
}

TS_INLINE Pair exactProduct(Real a, Real b) {
  const Real product = a * b;
  if constexpr (libm::kFuses) return {product, fma(a, b, -product)};
  const auto halves = [](Real x) {  // Dekker's
    const Real spread = x * Real(Scalar((1 << (kFractionBits + 2) / 2) + 1));
    const Real high = spread - (spread - x);
    return Pair{high, x - high};
  };
  const Pair x = halves(a);
  const Pair y = halves(b);
  return {product, x.high * y.high - product + x.high * y.low + x.low * y.high + x.low * y.low};
}

TS_INLINE Pair operator*(Pair a, Pair b) {
  const Pair product = exactProduct(a.high, b.high);
  return {product.high, fma(a.high, b.low, fma(a.low, b.high, product.low))};
}

// x = n kLn2 + rest, exactly.
struct Reduced {
  Real n, rest;

  TS_INLINE explicit Reduced(Real x) {
    x = min(Real(kLargestPower), max(Real(-kLargestPower), x));  // in this order, NaN is kept
    n = fma(x, Real(Scalar(1.4426950408889634)), Real(kShifter)) - Real(kShifter);
    rest = fnma(n, Real(kLn2), x);
  }
};

// A positive number as mantissa 2^exponent, with the mantissa within a factor of sqrt(2) from 1.
struct Factored {
  static constexpr Scalar kOffset = kFirstWhole + Format<Scalar>::bias;

  Real mantissa, exponent;

  static TS_INLINE Factored of(Real x) {
    const Mask subnormal = x < Real(kTiny);
    return ofNormal(select(subnormal, x * Real(kFirstWhole), x),
                    select(subnormal, Real(kOffset + kFractionBits), Real(kOffset)));
  }

  static TS_INLINE Factored ofNormal(Real x, Real offset = Real(kOffset)) {
    constexpr Word kOne = Word{Format<Scalar>::bias} << kFractionBits;
    constexpr auto kRootOfHalf = static_cast<Word>(kSingle ? 0x3f3504f3 : 0x3fe6a09e667f3bcd);
    const Real moved = mapBits(x, [](auto bits) { return bits + (kOne - kRootOfHalf); });
    return {mapBits(moved, [](auto bits) { return (bits & ((Word{1} << kFractionBits) - 1)) + kRootOfHalf; }),
            shiftBitsOnto<kFractionBits, kFractionBits>(moved) - offset};
  }
};

// With s = f / (2 + f), log(1 + f) is 2 atanh(s). Its leading term 2 s is f - s f, in which f is exact.
TS_INLINE Real ordinaryLog(Factored x) {
  const Real f = x.mantissa - Real(1);
  const Real s = f / (Real(2) + f);
  const Real square = s * s;
  const Real series = fma(square, restOfLog(square), Real(Scalar(2.0 / 3)));
  const Real small = fma(s, fma(square, series, -f), x.exponent * Real(kRestOfLn2));
  return fma(x.exponent, Real(kLn2), f + small);
}

// `ordinary` if x is positive and finite; else the logarithm of x.
TS_INLINE Real withSpecialLogs(Real x, Real ordinary) {
  const Real ofOthers = select(x == Real(0), Real(Scalar(-infinity())), Real(Scalar(notANumber())));
  return select(x > Real(0), select(x <= Real(kHuge), ordinary, x), ofOthers);
}

// Of a positive and finite x, to 11 more bits than a Real has, as pow magnifies its error up to 746 times.
TS_INLINE Pair preciseLog(Real x) {
  const Factored parts = Factored::of(x);
  const Real above = parts.mantissa - Real(1);
  const Real below = parts.mantissa + Real(1);
  const Real inverse = Real(1) / below;
  Pair s{above * inverse, Real(0)};
  const Pair back = exactProduct(s.high, below);
  s.low = fnma(s.high, parts.mantissa - (below - Real(1)), (above - back.high) - back.low) * inverse;

  const Pair square = s * s;
  Pair series = exactSum(Real(Scalar(2.0 / 3)), square.high * restOfLog(square.high));
  constexpr Scalar kRestOfTwoThirds = kSingle ? -1.9868214925130207e-08 : 3.700743415417188e-17;
  series.low = series.low + fma(square.low, Real(Scalar(0.4)), Real(kRestOfTwoThirds));
  const Pair higher = s * square * series;
  const Pair leading = exactSum(parts.exponent * Real(kLn2), s.high + s.high);
  const Pair sum = exactSum(leading.high, higher.high);
  return {sum.high, fma(parts.exponent, Real(kRestOfLn2), fma(s.low, Real(2), higher.low) + (leading.low + sum.low))};
}

// Before its last rounding this is within half an ulp, so that 10^3 is 1000.
TS_INLINE Real preciseExp(Pair x) {
  const Reduced reduced(x.high);
  const Pair r = exactSum(reduced.rest,
                          fnma(reduced.n, Real(kRestOfLn2), select(abs(x.high) < Real(kLargestPower), x.low, Real(0))));
  const Real square = r.high * r.high;
  const Pair linear = exactSum(Real(1), r.high);
  const Real rest = fma(square, restOfExp(r.high, square), fma(r.low, linear.high, linear.low));
  return timesPowerOfTwo(linear.high + rest, reduced.n);
}

// (sin(r) - r) / r^3, from r^2 up to (pi / 2)^2.
TS_INLINE Real restOfSin(Real square) {
  if constexpr (kSingle)
    return polynomial(square, -0.16666667F, 0.008333335F, -0.00019841085F, 2.753638e-06F, -2.4078282e-08F);
  return polynomial(square, -0.16666666666666666, 0.008333333333333316, -0.00019841269841254795, 2.7557319219115013e-06,
                    -2.505210761086116e-08, 1.6058976915095007e-10, -7.643957622560617e-13, 2.7312868913092307e-15);
}

// The sine or the cosine, as that of x less a multiple of pi. Where three parts of pi are too few, or their products
// would be rounded, the library does it.
template <bool IsCosine>
TS_INLINE Real wave(Real x) {
  const auto library = [&] { return IsCosine ? libraryCos(x) : librarySin(x); };
  if constexpr (!libm::kFuses) return library();
  const Real overPi(Scalar(0.3183098861837907));
  const Real shifted = IsCosine ? fma(x, overPi, Real(0.5)) + Real(kShifter) : fma(x, overPi, Real(kShifter));
  const Real n = IsCosine ? shifted - Real(kShifter) - Real(0.5) : shifted - Real(kShifter);
  Real r = fnma(n, Real(Scalar(3.141592653589793)), x);
  r = fnma(n, Real(Scalar(kSingle ? -8.742277657347586e-08 : 1.2246467991473532e-16)), r);
  r = fnma(n, Real(Scalar(kSingle ? -3.4302490200117637e-15 : -2.9947698097183397e-33)), r);
  r = exclusiveOr(r, mapBits(shifted, [](auto bits) { return bits << (8 * sizeof(Word) - 1); }));
  const Real square = r * r;
  const Real value = min(Real(1), max(Real(-1), fma(r * square, restOfSin(square), r)));
  const Mask far = abs(x) > Real(kSingle ? 0x1p11 : 0x1p40);
  return __builtin_expect(any(far), 0) ? select(far, library(), value) : value;
}

}  // namespace elementary

TS_INLINE Real sin(Real x) { return elementary::wave<false>(x); }
TS_INLINE Real cos(Real x) { return elementary::wave<true>(x); }

TS_INLINE Real exp(Real x) {
  using namespace elementary;
  const Reduced reduced(x);
  const Real r = fnma(reduced.n, Real(kRestOfLn2), reduced.rest);
  const Real square = r * r;
  return timesPowerOfTwo(Real(1) + fma(square, restOfExp(r, square), r), reduced.n);
}

TS_INLINE Real log(Real x) {
  using namespace elementary;
  return withSpecialLogs(x, ordinaryLog(Factored::of(x)));
}

TS_INLINE Real pow(Real x, Real y) {
  using namespace elementary;
  const Real size = abs(x);
  const Pair logarithm = preciseLog(size);
  const Pair power = exactProduct(y, withSpecialLogs(size, logarithm.high));
  Real result = preciseExp({power.high, fma(y, logarithm.low, power.low)});
  if (__builtin_expect(any(!(x > Real(0))), 0)) {
    const Mask whole = floor(y) == y;
    const Mask odd = whole & (floor(Real(0.5) * y) != Real(0.5) * y);
    result = select((x == Real(-1)) & whole, Real(1), result);
    result = select(odd & ((x < Real(0)) | (Real(1) / x < Real(0))), -result, result);
    result = select((x < Real(0)) & isFinite(x) & !whole, Real(Scalar(notANumber())), result);
  }
  return select((x == Real(1)) | (y == Real(0)), Real(1), result);
}

// For where there are too many to inline.
namespace called {
static TS_OUTLINE Real exp(Real x) { return kernel::exp(x); }
static TS_OUTLINE Real log(Real x) { return kernel::log(x); }
static TS_OUTLINE Real pow(Real x, Real y) { return kernel::pow(x, y); }
static TS_OUTLINE Real sin(Real x) { return kernel::sin(x); }
static TS_OUTLINE Real cos(Real x) { return kernel::cos(x); }
}  // namespace called

}  // namespace thetasweep::kernel
