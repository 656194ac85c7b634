#include "host/backend/cpu/row_loops.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "host/support/vectorized.hpp"

namespace thetasweep::backend::cpu {
namespace {

// Sums run side by side in this many lanes, since a compiler may not reorder one.
constexpr Index kSideBySide = 16;

// The inner points of a range, as kernel::between gives them. False if one overflows.
TS_VECTORIZED bool fillLinear(double a, double b, Index firstPoint, Index intervals, double* out, int count) {
  const auto n = static_cast<double>(intervals);
  const auto first = static_cast<double>(firstPoint);
  for (int k = 0; k < count; ++k) out[k] = kernel::weighted(a, b, first + k, n);
  return std::isfinite(2 * n * (std::abs(a) + std::abs(b)));
}

// Some consecutive points.
void fillPoints(const kernel::AxisColumn& axis, const double* lists, Index point, double* out, Index count) {
  const bool isLinear = axis.spacing == kernel::Spacing::kLinear && !axis.whole && axis.a != axis.b && count > 2;
  const bool filled =
      isLinear && fillLinear(axis.a, axis.b, point + 1, axis.count - 1, out + 1, static_cast<int>(count - 2));
  for (Index k = 0; k < count; k += filled ? count - 1 : 1) out[k] = kernel::axisValue(axis, lists, point + k);
}

TS_VECTORIZED Index countBelow(const double* values, Index count, double threshold) {
  Index below = 0;
  for (Index i = 0; i < count; ++i) below += values[i] < threshold ? 1 : 0;
  return below;
}

// Of the finite values. Their minimum is taken over keys that order as they do, which a compiler may regroup.
TS_VECTORIZED Extent extentOf(const double* values, Index count) {
  const auto flipped = [](std::int64_t bits) { return bits ^ (bits >> 63 & INT64_MAX); };
  const auto keyOf = [&](double value) { return flipped(std::bit_cast<std::int64_t>(value)); };
  Index finite = 0;
  std::int64_t low = keyOf(Extent{}.low);
  std::int64_t high = keyOf(Extent{}.high);
  for (Index i = 0; i < count; ++i) {
    const Extent one = extentOfValue(values[i]);
    finite += one.count;
    low = std::min(low, keyOf(one.low));
    high = std::max(high, keyOf(one.high));
  }
  return {finite, std::bit_cast<double>(flipped(low)), std::bit_cast<double>(flipped(high))};
}

TS_VECTORIZED Powers powersOf(const double* values, Index count, double scale) {
  std::array<std::array<double, kSideBySide>, 4> parts{};
  const auto inLane = [&](Index lane) {
    return Powers{{parts[0][lane], parts[1][lane]}, {parts[2][lane], parts[3][lane]}};
  };
  const Index whole = count / kSideBySide * kSideBySide;
  for (Index first = 0; first < whole; first += kSideBySide) {
#pragma GCC unroll 1
    for (Index lane = 0; lane < kSideBySide; ++lane) {
      const Powers sum = inLane(lane) + powersOfValue(values[first + lane], scale);
      parts[0][lane] = sum.sum.high;
      parts[1][lane] = sum.sum.low;
      parts[2][lane] = sum.squares.high;
      parts[3][lane] = sum.squares.low;
    }
  }
  Powers total;
  for (Index i = whole; i < count; ++i) total = total + powersOfValue(values[i], scale);
  for (Index lane = 0; lane < kSideBySide; ++lane) total = total + inLane(lane);
  return total;
}

constexpr Index kTile = 256;  // of packed rows, which stay in the cache while their fields are filled

// Converting them side by side first lets that use SIMD.
TS_VECTORIZED void storeCells(Column::Type type, const double* values, Index count, char* out, Index stride) {
  withCellType(type, [=]<class T>(T /*type*/) {
    std::array<T, kTile> cells;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    for (Index i = 0; i < count; ++i) cells[i] = cellOf<T>(values[i]);
#pragma GCC unroll 8
    for (Index i = 0; i < count; ++i) std::memcpy(out + i * stride, &cells[i], sizeof(T));
  });
}

}  // namespace

void fillAxes(const AxisFill& fill) {
  for (Index slot = 0; slot < fill.count && fill.period > 1; ++slot) fill(slot);
  for (int column = 0; column < fill.axisCount && fill.period == 1; ++column) {
    const kernel::AxisColumn& axis = fill.axes[column];
    double* out = fill.rows + column * fill.pitch;
    const Index cycle = std::min(fill.count, axis.stride * axis.count);
    for (Index slot = 0, run = 0; slot < cycle; slot += run) {
      const Index trajectory = fill.first + slot;
      const Index point = trajectory / axis.stride % axis.count;
      run = std::min(cycle - slot, axis.stride == 1 ? axis.count - point : axis.stride - trajectory % axis.stride);
      if (axis.stride == 1) fillPoints(axis, fill.lists, point, out + slot, run);
      if (axis.stride > 1) std::fill_n(out + slot, run, kernel::axisValue(axis, fill.lists, point));
    }
    for (Index slot = cycle; slot < fill.count; ++slot) out[slot] = out[slot - cycle];
  }
}

void restoreOrder(double* rows, Index pitch, Index columns, Index count, Index period) {
  if (period == 1) return;
  const Index groups = count / period;
  std::vector<double> bySlot(groups * period);
  for (Index column = 0; column < columns; ++column) {
    double* values = rows + column * pitch;
    std::copy_n(values, bySlot.size(), bySlot.begin());
    for (Index phase = 0; phase < period; ++phase) {
      for (Index group = 0; group < groups; ++group) values[group * period + phase] = bySlot[phase * groups + group];
    }
  }
}

std::vector<Index> countsBelow(const double* values, Index count, const std::vector<double>& thresholds) {
  std::vector<Index> counts;
  counts.reserve(thresholds.size());
  for (const double threshold : thresholds)
    counts.push_back(!counts.empty() && counts.back() == count ? count : countBelow(values, count, threshold));
  return counts;
}

Moments momentsOf(Population population, Index count, bool anyFailed) {
  std::vector<double> members(anyFailed ? count : 0);
  for (Index slot = 0; slot < std::ssize(members); ++slot) members[slot] = population.valueAt(slot);
  const double* values = anyFailed ? members.data() : population.values;
  const Extent extent = extentOf(values, count);
  const int exponent = exponentOf(extent);
  return {extent, powersOf(values, count, std::ldexp(1.0, -exponent)), exponent};
}

std::string_view packRows(const Packing& source, Index count, char* out) {
  const Index tile = std::max<Index>(kTile / source.perTrajectory, 8);
  const Index stride = source.perTrajectory * source.packedBytes;
  std::array<double, kTile> common{};
  for (Index first = 0; first < count; first += tile) {
    const Index size = std::min(tile, count - first);
    for (Index time = 0; time < source.perTrajectory; ++time) {
      for (const PackedField& field : std::span(source.fields, source.fieldCount)) {
        const double* values = source.valuesOf(field, time);
        const bool isCommon = source.isCommon(field, time);
        if (isCommon) std::fill_n(common.begin(), size, *values);
        storeCells(field.type, isCommon ? common.data() : values + first, size,
                   out + first * stride + time * source.packedBytes + field.offset, stride);
      }
    }
  }
  return {out, static_cast<std::size_t>(count * stride)};
}

}  // namespace thetasweep::backend::cpu
