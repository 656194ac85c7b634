// The built-in functions of the model language that no vector library has.
#pragma once

#include "kernels/lanes/elementary.hpp"

namespace thetasweep::kernel {

#define TS_PER_LANE(name)                                                           \
  TS_INLINE Real name##PerLane(Real a, Real b) {                                    \
    const LaneValues x(a);                                                          \
    const LaneValues y(b);                                                          \
    return fromLanes([&](int lane) { return libm::name(x.of[lane], y.of[lane]); }); \
  }
TS_PER_LANE(fmod)
TS_PER_LANE(besselj)
TS_PER_LANE(bessely)
TS_PER_LANE(besseli)
#undef TS_PER_LANE

TS_INLINE Real lgammaPerLane(Real a) {
  const LaneValues x(a);
  return fromLanes([&](int lane) { return libm::lgamma(x.of[lane]); });
}

// C's fmod. With a fused multiply-add the remainder of a moderate quotient is exact, and far quicker.
TS_INLINE Real remainderOf(Real a, Real b) {
#if defined(__FMA__) || defined(__ARM_FEATURE_FMA)
  const Real quotient = floor(abs(a / b));
  const Real rest = fma(-quotient, abs(b), abs(a));
  const Real size = select(rest < Real(0), rest + abs(b), rest);
  const Real quick = select(a < Real(0), -size, size);
  const Mask hard = !((quotient < Real(Scalar(0.25) / kEpsilon)) & isFinite(b));
  return any(hard) ? select(hard, fmodPerLane(a, b), quick) : quick;
#else
  return fmodPerLane(a, b);
#endif
}

// XPPAUT's mod.
TS_INLINE Real mod(Real a, Real b) {
  const Real rest = remainderOf(a, b);
  return select(rest < Real(0), rest + b, rest);
}

// The model's tables start with the offset and the length of each, so that no length is compiled in.
struct Table {
  const double* values;
  int size;
};

TS_INLINE Table tableOf(const double* tables, int number) {
  return {tables + static_cast<Index>(tables[2 * number]), static_cast<int>(tables[2 * number + 1])};
}

// An index that is out of range, or NaN, gives the first entry.
TS_INLINE Real tableEntry(Table table, Real index) {
  const LaneValues at(select((index >= Real(0)) & (index < Real(Scalar(table.size))), index, Real(0)));
  return fromLanes([&](int lane) { return table.values[static_cast<int>(at.of[lane])]; });
}

// The place after the entries that are at most x, in the ascending run from `first`. Its length stands before it.
TS_INLINE Real tableRank(Table table, Real x, Real first) {
  const LaneValues at(x), firsts(first);
  return fromLanes([&](int lane) {
    int low = static_cast<int>(firsts.of[lane]);
    if (low < 1 || low >= table.size) return Scalar(0);  // as in a lane that has no trajectory yet
    for (int high = low + static_cast<int>(table.values[low - 1]); low < high;) {
      const int middle = (low + high) / 2;
      static_cast<Scalar>(table.values[middle]) <= at.of[lane] ? low = middle + 1 : high = middle;
    }
    return static_cast<Scalar>(low);
  });
}

TS_INLINE Real clampToZero(Real x, Real slack) { return select((x < Real(0)) & (x >= -slack), Real(0), x); }

TS_INLINE Real finiteOrZero(Real x) { return select(isFinite(x), x, Real(0)); }

}  // namespace thetasweep::kernel
