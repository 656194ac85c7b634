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

void loadTile(const RowView& view, Source source, Index time, Index first, Index size, double* out) {
  view.isCommon(source, time) ? std::fill_n(out, size, view.times[time])
                              : std::copy_n(view.columnOf(source, time) + first, size, out);
}

TS_VECTORIZED void fillMembers(Population population, Index first, Index end, double* out) {
  for (Index slot = first; slot < end; ++slot) out[slot - first] = population.valueAt(slot);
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

void derive(const RowView& view, std::span<const Instruction> instructions, Index times) {
  if (instructions.empty()) return;
  std::vector<double> stack((kFormulaDepth + 2) * kTile);
  for (Index time = 0; time < times; ++time) {
    for (Index first = 0; first < view.selection.count; first += kTile) {
      const Index size = std::min(kTile, view.selection.count - first);
      for (const Instruction& instruction : instructions) {
        double* top = &stack[instruction.place * kTile];
        switch (instruction.kind) {
          case Instruction::Kind::number: std::fill_n(top, size, instruction.number); break;
          case Instruction::Kind::load: loadTile(view, instruction.cell, time, first, size, top); break;
          case Instruction::Kind::store: std::copy_n(top, size, view.columnOf(instruction.cell, time) + first); break;
          default:
            withFunctionOf(instruction, [&](auto function) {
              for (Index i = 0; i < size; ++i) top[i] = function(top[i], top[kTile + i], top[2 * kTile + i]);
            });
        }
      }
    }
  }
}

Moments momentsOf(Population population, Index first, Index end, bool anyFailed) {
  std::vector<double> members(anyFailed || population.conditions != nullptr ? end - first : 0);
  if (!members.empty()) copyMembers(population, first, end, members.data());
  const double* values = members.empty() ? population.values + first : members.data();
  const Extent extent = extentOf(values, end - first);
  const int exponent = exponentOf(extent);
  return {extent, powersOf(values, end - first, std::ldexp(1.0, -exponent)), exponent};
}

void copyMembers(Population population, Index first, Index end, double* out) {
  fillMembers(population, first, end, out);
}

std::vector<Index> chooseRows(const RowView& view, Choice choice) {
  std::vector<Index> rows;
  std::vector<std::pair<double, Index>> keyed;
  for (Index trajectory = 0, row = 0; trajectory < view.selection.count; ++trajectory) {
    for (Index time = 0; time < view.perTrajectory; ++time, ++row) {
      if (!choice.admits(view, trajectory, time)) continue;
      choice.key.exists() ? keyed.push_back({view.at(choice.key, trajectory, time), row}) : rows.push_back(row);
    }
  }
  const auto end = keyed.begin() + std::min(choice.count, std::ssize(keyed));
  std::nth_element(keyed.begin(), end, keyed.end());
  std::sort(keyed.begin(), end);
  std::transform(keyed.begin(), end, std::back_inserter(rows), [](const auto& entry) { return entry.second; });
  return rows;
}

std::string_view packRows(const RowView& view, const Batch& batch, char* out) {
  const Index count = view.selection.count;
  const Index tile = std::max<Index>(kTile / view.perTrajectory, 8);
  const Index stride = view.perTrajectory * batch.packedBytes();
  std::array<double, kTile> common{};
  for (Index first = 0; first < count; first += tile) {
    const Index size = std::min(tile, count - first);
    for (Index time = 0; time < view.perTrajectory; ++time) {
      for (const auto& [source, type, offset] : batch.fields) {
        const bool isCommon = view.isCommon(source, time);
        if (isCommon) loadTile(view, source, time, first, size, common.data());
        storeCells(type, isCommon ? common.data() : view.columnOf(source, time) + first, size,
                   out + first * stride + time * batch.packedBytes() + offset, stride);
      }
    }
  }
  return {out, static_cast<std::size_t>(count * stride)};
}

std::string_view packRows(const RowView& view, const Batch& batch, std::span<const Index> chosen, char* out) {
  const Index stride = batch.packedBytes();
  std::array<std::array<Index, 2>, kTile> places{};
  std::array<double, kTile> values{};
  for (Index first = 0; first < std::ssize(chosen); first += kTile) {
    const Index size = std::min(kTile, std::ssize(chosen) - first);
    for (Index i = 0; i < size; ++i)
      places[i] = {chosen[first + i] / view.perTrajectory, chosen[first + i] % view.perTrajectory};
    for (const auto& [source, type, offset] : batch.fields) {
      for (Index i = 0; i < size; ++i) values[i] = view.at(source, places[i][0], places[i][1]);
      storeCells(type, values.data(), size, out + first * stride + offset, stride);
    }
  }
  return {out, chosen.size() * stride};
}

std::vector<Index> binRows(const RowView& view, const Batch& batch, Groups groups) {
  const Binning& binning = batch.shape.binning;
  const bool isDense = binning.isDense(groups);
  std::vector<Index> binned(binning.resultSize(groups));
  for (Index group = 0; group < groups.count(); ++group) {
    const Index start = group * binning.cellsPerGroup();
    const Index end = groups.startOf(group + 1);
    for (Index time = 0; time < binning.times; ++time) {
      for (Index trajectory = groups.startOf(group); trajectory < end; ++trajectory) {
        const Index cell = binning.cellOf(view, batch.edges.data(), trajectory, time);
        if (!isDense) binned[time * groups.trajectories + trajectory] = cell < 0 ? -1 : start + cell;
        if (isDense && cell >= 0) ++binned[start + cell];
      }
    }
  }
  return binned;
}

}  // namespace thetasweep::backend::cpu
