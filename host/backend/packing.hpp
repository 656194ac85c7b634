// From a chunk's rows to packed rows: the wanted cells of each row of the output, side by side.
// C++17: nvcc compiles this for the device.
#pragma once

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

  // The value of slot s is at [s * stepOf(field)].
  TS_SHARED const double* valuesOf(const PackedField& field, Index time) const {
    if (field.from == PackedField::From::savedTime) return times + time;
    return rows + (field.column + (field.from == PackedField::From::savedRow ? rowOf[time] * savedWidth : 0)) * pitch;
  }
  static TS_SHARED Index stepOf(const PackedField& field) { return field.from == PackedField::From::savedTime ? 0 : 1; }
};

}  // namespace thetasweep::backend
