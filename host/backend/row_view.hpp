// A chunk's rows as the output has them: a row for each trajectory and listed time. C++17: nvcc compiles this for the
// device.
#pragma once

#include <cfloat>

#include "host/support/cells.hpp"
#include "kernels/axes.hpp"
#include "kernels/status.hpp"

namespace thetasweep::backend {

using kernel::Index;

// Where a column of the output lies among the chunk's columns.
struct Source {
  Index column = -1;    // for the first saved row
  Index stride = 0;     // to the next one; 0 if a trajectory has just one value
  bool isTime = false;  // so the listed time stands in

  TS_SHARED bool exists() const { return column >= 0; }
  TS_SHARED bool variesInTime() const { return stride != 0; }
};

// A packed row has the wanted cells of a row of the output, side by side.
struct PackedField {
  Source source;
  Column::Type type;
  Index offset;
};

// Some consecutive trajectories of a chunk.
struct Selection {
  Index offset, count;
  Index chunkCount = count, period = 1;

  TS_SHARED Index slotOf(Index i) const { return kernel::slotOfTrajectory(offset + i, chunkCount, period); }
};

TS_SHARED bool isTrue(double condition) { return condition < 0 || condition > 0; }

struct RowView {
  double* rows;
  Index pitch;
  Selection selection;
  const double* times;
  const Index* rowOf;
  Index perTrajectory;  // 1 without listed times
  Index statusColumn;
  Source condition;  // that a row must meet, if there is one

  TS_SHARED Index rowCount() const { return selection.count * perTrajectory; }
  // Whether all trajectories have the same value. A row without a listed time has its own.
  TS_SHARED bool isCommon(Source source, Index time) const { return source.isTime && times[time] <= DBL_MAX; }
  // A value for each slot.
  TS_SHARED double* columnOf(Source source, Index time) const {
    return rows + (source.column + (source.variesInTime() ? rowOf[time] * source.stride : 0)) * pitch;
  }
  TS_SHARED double at(Source source, Index trajectory, Index time) const {
    return isCommon(source, time) ? times[time] : columnOf(source, time)[selection.slotOf(trajectory)];
  }
  TS_SHARED bool isKept(Index trajectory, Index time) const {
    return !condition.exists() || isTrue(at(condition, trajectory, time));
  }
  TS_SHARED bool hasFailed(Index trajectory) const { return kernel::isFailure(at({statusColumn}, trajectory, 0)); }
};

// Which rows come back: those that are kept or, with a key, so many of them as have the smallest.
struct Choice {
  Source key = {};
  Index count = 0;

  TS_SHARED bool admits(const RowView& view, Index trajectory, Index time) const {
    if (!view.isKept(trajectory, time)) return false;
    return !key.exists() || (!view.hasFailed(trajectory) && !std::isnan(view.at(key, trajectory, time)));
  }
};

}  // namespace thetasweep::backend
