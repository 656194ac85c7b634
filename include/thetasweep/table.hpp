#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <thetasweep/error.hpp>
#include <thetasweep/status.hpp>
#include <vector>

namespace thetasweep {

struct Origin;  // the library's own

// A column's values in a GPU's memory. By its type they are doubles, floats, 64-bit integers or, for truth values and
// statuses, bytes.
struct DeviceArray {
  void* data = nullptr;              // the first value
  std::int64_t size = 0;             // the number of values
  int device = 0;                    // the GPU's number
  void* stream = nullptr;            // a cudaStream_t: a study comes after the work that is there
  std::int64_t stride = 1;           // in values
  std::shared_ptr<void> owner = {};  // of the memory, if it is not the caller's
};

// One column of a Table.
struct Column {
  // How its values are to be read.
  enum class Type {
    real,
    single,  // a real that was computed in f32
    integer,
    boolean,
    status,  // a Status; `labels` has its names
    text     // an index into `labels`
  };

  std::string name;                          // its heading
  Type type = Type::real;                    // of its values
  std::vector<double> values = {};           // one per row, whatever the type; NaN in an empty cell
  std::vector<std::string> labels = {};      // of statuses and text
  std::optional<DeviceArray> onDevice = {};  // in place of the values

  // The number of its rows.
  std::size_t size() const { return onDevice ? onDevice->size : values.size(); }
};

// What a study returns. Rows are in C order of `shape`: the axes as given, then the saved times.
struct THETASWEEP_API Table {
  std::vector<Column> columns;                // all of one length
  std::vector<std::int64_t> shape;            // the length of each dimension
  std::vector<std::string> dimensions;        // a name for each entry of `shape`
  std::shared_ptr<const Origin> origin = {};  // the run that gave it, for plotTable()

  // Their number.
  std::size_t rows() const { return columns.empty() ? 0 : columns.front().size(); }

  // These throw InputError if there is no such column, and the second also if it is on a GPU.
  const Column& column(std::string_view name) const;
  const std::vector<double>& operator[](std::string_view name) const;
};

// With its values copied from the GPU, if they are there.
THETASWEEP_API Column onHost(Column column);

}  // namespace thetasweep
