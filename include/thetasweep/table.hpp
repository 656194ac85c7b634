#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <thetasweep/error.hpp>
#include <thetasweep/status.hpp>
#include <vector>

namespace thetasweep {

struct Origin;  // the library's own

struct Column {
  enum class Type {
    real,
    single,  // a real that was computed in f32
    integer,
    boolean,
    status,  // a Status; `labels` has its names
    text     // an index into `labels`
  };

  std::string name;
  Type type = Type::real;
  std::vector<double> values = {};  // one per row, whatever the type; NaN in an empty cell
  std::vector<std::string> labels = {};
};

// Rows are in C order of `shape`: the axes as given, then the saved times.
struct THETASWEEP_API Table {
  std::vector<Column> columns;
  std::vector<std::int64_t> shape;
  std::vector<std::string> dimensions;        // a name for each entry of `shape`
  std::shared_ptr<const Origin> origin = {};  // the run that gave it, for plotTable()

  std::size_t rows() const { return columns.empty() ? 0 : columns.front().values.size(); }

  // These throw InputError if there is no such column.
  const Column& column(std::string_view name) const;
  const std::vector<double>& operator[](std::string_view name) const { return column(name).values; }
};

}  // namespace thetasweep
