// The floating-point format of a kernel. The generated source defines TS_SCALAR.
#pragma once

#include "kernels/portable.hpp"

namespace thetasweep::kernel {

using Scalar = TS_SCALAR;

template <class T>
struct Format {
  using Word = unsigned long long;
  static constexpr int exponentBits = 11, bias = 1023;
  static constexpr double epsilon = 0x1p-52, tiny = 0x1p-1022, huge = 1.7976931348623157e308;
};

template <>
struct Format<float> {
  using Word = unsigned;
  static constexpr int exponentBits = 8, bias = 127;
  static constexpr float epsilon = 0x1p-23F, tiny = 0x1p-126F, huge = 3.4028234e38F;
};

using Word = Format<Scalar>::Word;
constexpr bool kSingle = sizeof(Scalar) == 4;
constexpr int kFractionBits = kSingle ? 23 : 52;
constexpr Scalar kEpsilon = Format<Scalar>::epsilon;
constexpr Scalar kNegligible = kSingle ? 1e-3 : 1e-7;  // a share of a quantity that is small, but above its rounding
constexpr Scalar kTiny = Format<Scalar>::tiny;
constexpr Scalar kHuge = Format<Scalar>::huge;

// The functions that every target takes from a maths library.
#define TS_LIBRARY_FUNCTIONS(UNARY, BINARY) \
  UNARY(tan)                                \
  UNARY(asin)                               \
  UNARY(acos)                               \
  UNARY(atan)                               \
  UNARY(sinh)                               \
  UNARY(cosh)                               \
  UNARY(tanh)                               \
  UNARY(log10)                              \
  UNARY(erf)                                \
  UNARY(erfc)                               \
  BINARY(atan2)

}  // namespace thetasweep::kernel
