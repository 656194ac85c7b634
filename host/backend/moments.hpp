// Sums for --summary, in twice the precision of a double so that the order of summation does not
// show in the result. C++17: nvcc compiles this for the device.
#pragma once

#include <cmath>

#include "host/backend/row_view.hpp"

namespace thetasweep::backend {

struct TwoDoubles {
  double high = 0, low = 0;
};

TS_SHARED TwoDoubles operator+(TwoDoubles a, TwoDoubles b) {
  const double sum = a.high + b.high;
  const double fromB = sum - a.high;
  const double error = (a.high - (sum - fromB)) + (b.high - fromB) + a.low + b.low;
  const double high = sum + error;
  return {high, error - (high - sum)};
}

struct Extent {
  Index count = 0;
  double low = INFINITY, high = -INFINITY;
};

TS_SHARED Extent operator+(Extent a, Extent b) {
  return {a.count + b.count, b.low < a.low ? b.low : a.low, b.high > a.high ? b.high : a.high};
}

struct Powers {
  TwoDoubles sum, squares;
};

TS_SHARED Powers operator+(Powers a, Powers b) { return {a.sum + b.sum, a.squares + b.squares}; }

// The columns of a chunk that one statistic is taken over: its values, and any condition on them.
struct Segment {
  Index values, condition = -1;
};

// The finite values of the trajectories that did not fail and meet the condition; but of the statuses, the failures.
struct Population {
  TS_SHARED Population(const RowView& view, Segment segment)
      : values(view.columnOf({segment.values}, 0)),
        statuses(view.columnOf({view.statusColumn}, 0)),
        conditions(segment.condition < 0 ? nullptr : view.columnOf({segment.condition}, 0)) {}

  // NaN if it does not count. No -0, whose place among the zeros would show.
  TS_SHARED double valueAt(Index slot) const {
    const bool counts = kernel::isFailure(statuses[slot]) == (values == statuses) && fabs(values[slot]) < INFINITY &&
                        (conditions == nullptr || isTrue(conditions[slot]));
    return counts ? values[slot] + 0.0 : NAN;
  }

  const double *values, *statuses, *conditions;
};

// Some consecutive trajectories, cut where their number is a multiple of `size`; or nowhere, if that is 0.
struct Groups {
  Index first, trajectories, size;

  TS_SHARED Index count() const { return size == 0 ? 1 : (first + trajectories - 1) / size - first / size + 1; }
  // These count among those trajectories.
  TS_SHARED Index groupOf(Index trajectory) const { return size == 0 ? 0 : (first + trajectory) / size - first / size; }
  TS_SHARED Index startOf(Index group) const {
    return group == 0 ? 0 : group == count() ? trajectories : (first / size + group) * size - first;
  }
};

TS_SHARED Extent extentOfValue(double value) {
  const bool counts = fabs(value) < INFINITY;
  const double x = value + 0.0;
  return {counts ? 1 : 0, counts ? x : INFINITY, counts ? x : -INFINITY};
}

// `scale` is a power of two that keeps squares in range.
TS_SHARED Powers powersOfValue(double value, double scale) {
  const double x = fabs(value) < INFINITY ? value * scale : 0;
  return {{x, 0}, {x * x, fma(x, x, -(x * x))}};
}

struct Moments {
  Extent extent;
  Powers powers;  // of the values divided by 2^exponent
  int exponent = 0;
};

TS_SHARED int exponentOf(const Extent& extent) {
  const double largest = extent.count == 0 ? 0 : fmax(fabs(extent.low), fabs(extent.high));
  return largest < 0x1p-1000 ? -1000 : ilogb(largest);
}

// Of the values divided by another 2^shift.
TS_SHARED Powers shifted(const Powers& p, int shift) {
  return {{ldexp(p.sum.high, -shift), ldexp(p.sum.low, -shift)},
          {ldexp(p.squares.high, -2 * shift), ldexp(p.squares.low, -2 * shift)}};
}

TS_SHARED Moments operator+(const Moments& a, const Moments& b) {
  const int exponent = exponentOf(a.extent + b.extent);
  return {a.extent + b.extent, shifted(a.powers, exponent - a.exponent) + shifted(b.powers, exponent - b.exponent),
          exponent};
}

}  // namespace thetasweep::backend
