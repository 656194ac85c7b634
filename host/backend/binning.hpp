// What a back end contributes to histograms. C++17: nvcc compiles this for the device.
#pragma once

#include "host/backend/moments.hpp"
#include "host/backend/row_view.hpp"

namespace thetasweep::backend {

struct BinnedColumn {
  Source source = {};
  Index firstEdge = 0, bins = 1;  // among the batch's edges

  // As in NumPy, a bin has its lower edge, and the last one its upper edge too. -1 if there is none.
  TS_SHARED Index binOf(double value, const double* edges) const {
    const double* own = edges + firstEdge;
    if (!(value >= own[0] && value <= own[bins])) return -1;
    // Equal bins need no search, unless rounding has the value on the other side of an edge.
    auto bin = static_cast<Index>(
        fmin((value - own[0]) / (own[bins] - own[0]) * static_cast<double>(bins), static_cast<double>(bins - 1)));
    if (own[bin] <= value && value < own[bin + 1]) return bin;
    bin = 0;
    for (Index left = bins; left > 1; left -= left / 2) bin += own[bin + left / 2] <= value ? left / 2 : 0;
    return bin;
  }
};

// A histogram's cells are its bins, and then the counts of the rows that are in none.
struct Binning {
  enum Rest { kOutside, kWithoutValue, kFailed, kRestCount };

  BinnedColumn first = {}, second = {};
  Index times = 1;       // the rows of a trajectory that are counted
  Index histograms = 1;  // of a group: one for each of those, or one for all

  TS_SHARED bool exists() const { return first.source.exists(); }
  TS_SHARED Index bins() const { return first.bins * second.bins; }
  TS_SHARED Index cellsPerGroup() const { return histograms * (bins() + kRestCount); }

  // Whether Result::binned has a count for each cell of these groups. Else it has each row's cell, which is shorter.
  TS_SHARED bool isDense(const Groups& groups) const {
    return groups.count() * cellsPerGroup() <= groups.trajectories * times;
  }
  TS_SHARED Index resultSize(const Groups& groups) const {
    return isDense(groups) ? groups.count() * cellsPerGroup() : groups.trajectories * times;
  }

  // Among those of its group; -1 for a row that is not kept.
  TS_SHARED Index cellOf(const RowView& view, const double* edges, Index trajectory, Index time) const {
    const Index start = histograms > 1 ? time * (bins() + kRestCount) : 0;
    if (view.hasFailed(trajectory)) return start + bins() + kFailed;
    if (!view.isKept(trajectory, time)) return -1;
    const double a = view.at(first.source, trajectory, time);
    const double b = second.source.exists() ? view.at(second.source, trajectory, time) : 0;
    if (std::isnan(a) || std::isnan(b)) return start + bins() + kWithoutValue;
    const Index i = first.binOf(a, edges);
    const Index j = second.source.exists() ? second.binOf(b, edges) : 0;
    return start + (i < 0 || j < 0 ? bins() + kOutside : i * second.bins + j);
  }
};

}  // namespace thetasweep::backend
