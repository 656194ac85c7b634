// Columns that lie in a GPU's memory before a batch, or stay there after it. C++17: nvcc compiles this for the device.
#pragma once

#include "host/backend/moments.hpp"

namespace thetasweep::backend {

struct DeviceCells {
  void* data;
  Index stride;
  Column::Type type;

  TS_SHARED double load(Index i) const {
    double value = 0;
    withCellType(type, [&](auto cell) { value = static_cast<double>(static_cast<decltype(cell)*>(data)[i * stride]); });
    return value;
  }
  TS_SHARED void store(Index i, double value) const {
    withCellType(type,
                 [&](auto cell) { static_cast<decltype(cell)*>(data)[i * stride] = cellOf<decltype(cell)>(value); });
  }
};

inline DeviceCells cellsOf(const Column& column) {
  return {column.onDevice->data, column.onDevice->stride, column.type};
}

// They give the points of this column of the batch's axes.
struct DeviceAxis {
  int column;
  DeviceCells cells;
};

// They take a column of the output, row after row.
struct DeviceField {
  Source source;
  DeviceCells cells;
};

// What the host needs to know of such a column.
struct Survey {
  Extent finite;
  unsigned long long hash = 0;
};

TS_SHARED Survey operator+(const Survey& a, const Survey& b) { return {a.finite + b.finite, a.hash + b.hash}; }

}  // namespace thetasweep::backend
