// Every operator and built-in function. C++17: nvcc compiles their values for the device, for --derive and --where.
#pragma once

#include <cmath>

#include "kernels/bessel_series.hpp"

namespace thetasweep::problem::values {

TS_SHARED double truth(bool condition) { return condition ? 1 : 0; }

TS_SHARED double modulo(double a, double b) {
  const double rest = std::fmod(a, b);
  return rest < 0 ? rest + b : rest;
}

TS_SHARED int besselOrder(double n) { return std::abs(n) < 1000 ? static_cast<int>(n) : 1000; }

#ifdef __CUDA_ARCH__
TS_SHARED double besselJ(int n, double x) {
  return (n < 0 && n % 2 != 0 ? -1 : 1) * (fabs(x) < 1 ? kernel::besselSeries(abs(n), x, -1.0) : ::jn(abs(n), x));
}
TS_SHARED double besselY(int n, double x) { return (n < 0 && n % 2 != 0 ? -1 : 1) * ::yn(abs(n), x); }
TS_SHARED double besselI(int n, double x) { return kernel::besselSeries(abs(n), x, 1.0); }
#else
TS_SHARED double besselJ(int n, double x) { return ::jn(n, x); }
TS_SHARED double besselY(int n, double x) { return ::yn(n, x); }
TS_SHARED double besselI(int n, double x) {
  if (!(std::abs(x) < 1000)) return std::abs(x) * INFINITY;
  return (x < 0 && n % 2 != 0 ? -1 : 1) * std::cyl_bessel_i(std::abs(n), std::abs(x));
}
#endif

}  // namespace thetasweep::problem::values

// The fields of problem::Operation, with the value as a formula in a, b and c. The list starts at Op::add.
// clang-format off
#define TS_OPERATIONS(X) \
  X("+", 2, "{} + {}", a + b, TS_SLOPE(x.da + x.db)) \
  X("-", 2, "{} - {}", a - b, TS_SLOPE(x.da - x.db)) \
  X("*", 2, "{} * {}", a * b, TS_SLOPE(x.da * x.b + x.a * x.db)) \
  X("/", 2, "{} / {}", a / b, TS_SLOPE((x.da - x.f * x.db) * (1 / x.b))) \
  X("#negate", 1, "-{}", -a, TS_SLOPE(-x.da)) \
  X("^", 2, "pow({}, {})", std::pow(a, b), powerDifferential, false, Shape::turnsAtZero) \
  X("#select", 3, "select({} != Real(0), {}, {})", a != 0 ? b : c, TS_SLOPE(select(x.a, x.db, x.dc))) \
  X("<", 2, "oneIf({} < {})", truth(a < b), nullptr, true) \
  X(">", 2, "oneIf({} > {})", truth(a > b), nullptr, true) \
  X("<=", 2, "oneIf({} <= {})", truth(a <= b), nullptr, true) \
  X(">=", 2, "oneIf({} >= {})", truth(a >= b), nullptr, true) \
  X("#nearZero", 2, "oneIf(abs({}) < {})", truth(std::abs(a) < b), nullptr, false, Shape::turnsAtZero) \
  X("#clampToZero", 2, "clampToZero({}, {})", a < 0 && a >= -b ? 0 : a, TS_SLOPE(x.da)) \
  X("#zeroIfNan", 1, "select({0} == {0}, {0}, Real(0))", std::isnan(a) ? 0 : a, TS_SLOPE(call("#finiteOrZero", x.da))) \
  X("#finiteOrZero", 1, "finiteOrZero({})", std::isfinite(a) ? a : 0, TS_SLOPE(call("#finiteOrZero", x.da))) \
  X("#poisson", 2, "poissonCount({}, {})", std::round(a < 0 ? 0 : a), nullptr, true) /* the host's is typical */ \
  X("#stiff", 1, "{}", a, TS_SLOPE(x.da)) /* a mark, which is gone once a model is read */ \
  X("==", 2, "oneIf({} == {})", truth(a == b), nullptr, true) \
  X("!=", 2, "oneIf({} != {})", truth(a != b), nullptr, true) \
  X("&", 2, "oneIf(({} != Real(0)) & ({} != Real(0)))", truth(a != 0 && b != 0), nullptr, true) \
  X("|", 2, "oneIf(({} != Real(0)) | ({} != Real(0)))", truth(a != 0 || b != 0), nullptr, true) \
  X("not", 1, "oneIf({} == Real(0))", truth(a == 0), nullptr, true) \
  X("heav", 1, "oneIf({} >= Real(0))", truth(a >= 0), nullptr, true) \
  X("sign", 1, "oneIf({0} > Real(0)) - oneIf({0} < Real(0))", truth(a > 0) - truth(a < 0), nullptr, true) \
  X("flr", 1, "floor({})", std::floor(a), nullptr, true) \
  X("#cell", 1, "floor({})", std::floor(a), nullptr, true) /* of a table that samples a formula */ \
  X("mod", 2, "mod({}, {})", modulo(a, b), TS_SLOPE(x.da - (x.a - x.f) / x.b * x.db), true) \
  X("abs", 1, "abs({})", std::abs(a), TS_SLOPE(call("sign", x.a) * x.da), false, Shape::turnsAtZero) \
  X("max", 2, "max({}, {})", a > b ? a : b, TS_SLOPE(select(call(">", x.a, x.b), x.da, x.db))) \
  X("min", 2, "min({}, {})", a < b ? a : b, TS_SLOPE(select(call("<", x.a, x.b), x.da, x.db))) \
  X("sqrt", 1, "sqrt({})", std::sqrt(a), TS_SLOPE(0.5 / x.f * x.da)) \
  X("exp", 1, "exp({})", std::exp(a), TS_SLOPE(x.f * x.da)) \
  X("ln", 1, "log({})", std::log(a), TS_SLOPE(1 / x.a * x.da)) \
  X("log", 1, "log({})", std::log(a), TS_SLOPE(1 / x.a * x.da)) \
  X("log10", 1, "log10({})", std::log10(a), TS_SLOPE(std::numbers::log10e / x.a * x.da)) \
  X("sin", 1, "sin({})", std::sin(a), TS_SLOPE(call("cos", x.a) * x.da), false, Shape::sine) \
  X("cos", 1, "cos({})", std::cos(a), TS_SLOPE(-call("sin", x.a) * x.da), false, Shape::cosine) \
  X("tan", 1, "tan({})", std::tan(a), TS_SLOPE((x.f * x.f + 1) * x.da), false, Shape::tangent) \
  X("asin", 1, "asin({})", std::asin(a), TS_SLOPE(1 / call("sqrt", 1 - x.a * x.a) * x.da)) \
  X("acos", 1, "acos({})", std::acos(a), TS_SLOPE(-1 / call("sqrt", 1 - x.a * x.a) * x.da)) \
  X("atan", 1, "atan({})", std::atan(a), TS_SLOPE(1 / (x.a * x.a + 1) * x.da)) \
  X("atan2", 2, "atan2({}, {})", std::atan2(a, b), TS_SLOPE((x.b * x.da - x.a * x.db) / (x.a * x.a + x.b * x.b))) \
  X("sinh", 1, "sinh({})", std::sinh(a), TS_SLOPE(call("cosh", x.a) * x.da)) \
  X("cosh", 1, "cosh({})", std::cosh(a), TS_SLOPE(call("sinh", x.a) * x.da), false, Shape::turnsAtZero) \
  X("tanh", 1, "tanh({})", std::tanh(a), TS_SLOPE((1 - x.f * x.f) * x.da)) \
  X("erf", 1, "erf({})", std::erf(a), TS_SLOPE(2 * inv_sqrtpi * call("exp", -(x.a * x.a)) * x.da)) \
  X("erfc", 1, "erfc({})", std::erfc(a), TS_SLOPE(-2 * inv_sqrtpi * call("exp", -(x.a * x.a)) * x.da)) \
  X("lgamma", 1, "lgammaPerLane({})", std::lgamma(a), TS_SLOPE(digamma(x.a) * x.da)) \
  X("besselj", 2, "besseljPerLane({}, {})", besselJ(besselOrder(a), b), TS_SLOPE(besselSlope("besselj", -1, x))) \
  X("bessely", 2, "besselyPerLane({}, {})", besselY(besselOrder(a), b), TS_SLOPE(besselSlope("bessely", -1, x))) \
  X("besseli", 2, "besseliPerLane({}, {})", besselI(besselOrder(a), b), TS_SLOPE(besselSlope("besseli", 1, x)))
// clang-format on
