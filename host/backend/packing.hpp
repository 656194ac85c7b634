// From a chunk's rows to packed rows: the wanted cells of each row of the output, side by side.
// C++17: nvcc compiles this for the device.
#pragma once

#include <cfloat>

#include "host/support/cells.hpp"

namespace thetasweep::backend {

using kernel::Index;

struct PackedField {
  enum class From { trajectory, savedRow, savedTime };

  Column::Type type;
  From from;
  Index column;  // of the rows; with savedRow, for the first of them
  Index offset;  // in the packed row
};

// A trajectory gives a packed row for each listed time, or one if there are none.
struct Packing {
  const PackedField* fields;
  Index fieldCount, packedBytes;
  const double* rows;
  Index pitch, savedWidth;
  const double* times;
  const Index* rowOf;
  Index perTrajectory;

  // Whether all trajectories have the same value. A row without a listed time has its own.
  TS_SHARED bool isCommon(const PackedField& field, Index time) const {
    return field.from == PackedField::From::savedTime && times[time] <= DBL_MAX;
  }
  // That value, or one for each slot.
  TS_SHARED const double* valuesOf(const PackedField& field, Index time) const {
    if (isCommon(field, time)) return times + time;
    return rows + (field.column + (field.from == PackedField::From::trajectory ? 0 : rowOf[time] * savedWidth)) * pitch;
  }
};

}  // namespace thetasweep::backend
