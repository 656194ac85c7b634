// An axis's value from a trajectory's index. C++17: nvcc compiles this for the device.
#pragma once

#include <cmath>

#include "kernels/sampling.hpp"

namespace thetasweep::kernel {

enum class Spacing { kListed, kLinear, kLog, kUniform, kLogUniform, kNormal, kLogNormal };

// Sobol's indices need several variants of each sample. The first has one draw of every axis, and the second another;
// each further one is the first with the other draw of just one axis.
struct Draws {
  Sampling sampling = Sampling::kRandom;
  int variants = 1;
  int ownVariant = 1;
};

// One column of an axis. The point of trajectory i is (i / stride) % count.
struct AxisColumn {
  Spacing spacing;
  bool whole;  // rounded to an integer
  double a, b;
  Index stride, count;
  Index listOffset;
  unsigned long long stream;  // of random numbers
  double low = 0, high = 0;   // where nearly all its values lie
  Draws draws = {};
};

// Dividing last makes 0:1:11 give 0.3, not 0.30000000000000004.
TS_SHARED double weighted(double a, double b, double i, double n) { return (a * (n - i) + b * i) / n; }

TS_SHARED double between(double a, double b, Index point, Index intervals) {
  const auto n = static_cast<double>(intervals);
  const auto i = static_cast<double>(point);
  const double value = weighted(a, b, i, n);
  return value - value == 0 ? value : a / n * (n - i) + b / n * i;
}

// From (0, 1) or, for the two normal spacings, a standard normal number. Stored samples have the bits that come from
// scaling its size first.
struct Draw {
  double size, factor = 1;
};

TS_SHARED Draw drawOf(const AxisColumn& axis, const double* lists, Index point) {
  const auto [sampling, variants, ownVariant] = axis.draws;
  const Index sample = variants == 1 ? point : point / variants;
  const Index variant = point - sample * variants;
  const bool isOther = variant == 1 || variant == ownVariant;
  const auto stream = isOther ? scramble(~axis.stream) : axis.stream;
  const bool isNormal = axis.spacing >= Spacing::kNormal;
  if (sampling == Sampling::kRandom) {
    if (!isNormal) return {unitRandom(stream, sample)};
    const double radius = sqrt(-2 * log(unitRandom(stream, 2 * sample)));  // Box and Muller
    return {radius, cos(6.283185307179586 * unitRandom(stream, 2 * sample + 1))};
  }
  const double unit = sampling == Sampling::kSobol
                          ? unitSobol(lists + axis.listOffset + (isOther ? kSobolNumbers : 0), sample)
                          : unitLatin(stream, sample, axis.count / variants);
  return {isNormal ? normalQuantile(unit) : unit};
}

TS_SHARED double unroundedValue(const AxisColumn& axis, const double* lists, Index point) {
  const bool isEnd = point == 0 || point == axis.count - 1 || axis.a == axis.b;
  const double end = point == 0 ? axis.a : axis.b;
  switch (axis.spacing) {
    case Spacing::kListed: return lists[axis.listOffset + point];
    case Spacing::kLinear: return isEnd ? end : between(axis.a, axis.b, point, axis.count - 1);
    case Spacing::kLog:
      if (isEnd) return end;
      return copysign(pow(10.0, between(log10(fabs(axis.a)), log10(fabs(axis.b)), point, axis.count - 1)), axis.a);
    default: break;
  }
  const Draw draw = drawOf(axis, lists, point);
  if (axis.spacing == Spacing::kUniform) return axis.a + (axis.b - axis.a) * draw.size;
  if (axis.spacing == Spacing::kLogUniform) return axis.a * pow(axis.b / axis.a, draw.size);
  const double deviation = axis.b * draw.size * draw.factor;
  return axis.spacing == Spacing::kNormal ? axis.a + deviation : axis.a * exp(deviation);
}

TS_SHARED double axisValue(const AxisColumn& axis, const double* lists, Index point) {
  const double value = unroundedValue(axis, lists, point);
  return axis.whole ? floor(value + 0.5) : value;
}

// Which trajectory of a chunk a slot holds. Trajectories `period` apart take equally many steps,
// so they go to neighbouring slots and finish together.
TS_SHARED Index trajectoryInSlot(Index slot, Index count, Index period) {
  const Index groups = count / period;
  return period > 1 && slot < groups * period ? slot % groups * period + slot / groups : slot;
}

TS_SHARED Index slotOfTrajectory(Index trajectory, Index count, Index period) {
  if (period == 1) return trajectory;
  const Index groups = count / period;
  return trajectory < groups * period ? trajectory % period * groups + trajectory / period : trajectory;
}

}  // namespace thetasweep::kernel
