// Arithmetic in twice the precision of a double.
#pragma once

#include "host/backend/moments.hpp"

namespace thetasweep::reduce {

using backend::TwoDoubles;

inline TwoDoubles operator-(TwoDoubles a, TwoDoubles b) { return a + TwoDoubles{-b.high, -b.low}; }

inline TwoDoubles exactProduct(double a, double b) { return {a * b, std::fma(a, b, -(a * b))}; }

inline TwoDoubles operator*(TwoDoubles a, TwoDoubles b) {
  const double product = a.high * b.high;
  return TwoDoubles{product, 0} + TwoDoubles{std::fma(a.high, b.high, -product) + (a.high * b.low + a.low * b.high), 0};
}

inline TwoDoubles operator/(TwoDoubles a, double b) {
  const double quotient = a.high / b;
  return TwoDoubles{quotient, 0} + TwoDoubles{(std::fma(-quotient, b, a.high) + a.low) / b, 0};
}

// The nearest multiple of 2^exponent. What the order of summation can change lies far below that.
inline double onGrid(double value, int exponent) {
  return std::ldexp(std::nearbyint(std::ldexp(value, -exponent)), exponent) + 0.0;
}

}  // namespace thetasweep::reduce
