// Tables as bytes. A new format is one Encoder, which table_writer.cpp chooses by its name.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <thetasweep/table.hpp>
#include <vector>

#include "host/io/latex.hpp"
#include "host/support/statuses.hpp"

namespace thetasweep::io {

// A table's columns and shape, without values.
struct Schema {
  Table table;
  std::vector<bool> mayBeEmpty = {};       // per column: NaN is an empty cell, not a number gone wrong
  std::vector<std::size_t> selected = {};  // the columns of the results, in their order; if empty, all
  int digits = 0;                          // significant ones, in text; 0 for all
  std::vector<Notation> notations = {};    // per column, if the whole table is known
  bool isOpenEnded = false;                // its one dimension says how many rows there may be

  bool selects(std::size_t column) const;
  // Of all the columns of the results.
  std::vector<std::size_t> places() const;
  Schema selection() const;
  std::int64_t rows() const;
  bool isEmptyCell(std::size_t column, double value) const;
};

// Some consecutive rows.
struct Block {
  std::int64_t firstRow = 0;
  std::int64_t rows = 0;
  std::vector<const double*> columns = {};
};

Block blockOf(const std::vector<std::vector<double>>& columns, std::int64_t firstRow);

class Encoder {
 public:
  virtual ~Encoder() = default;
  virtual std::string header() const = 0;
  // Safe on many threads at once, unless isSequential().
  virtual std::string encode(const Block& block) const = 0;
  virtual std::string footer() const { return ""; }
  // Of an open-ended table, if its header tells the number of rows. It is as long as the first.
  virtual std::string finalHeader(std::int64_t /*rows*/) const { return ""; }
  virtual bool isSequential() const { return false; }
  // Whether a row is just its cells, as host/support/cells.hpp stores them.
  virtual bool isPlainCells() const { return false; }
  // For text, a typical size and the least.
  virtual double bytesPerRow() const = 0;
  virtual double leastBytesPerRow() const { return bytesPerRow(); }
};

inline bool isText(const Column& column) {
  return column.type == Column::Type::text || column.type == Column::Type::status;
}

inline bool isReal(const Column& column) {
  return column.type == Column::Type::real || column.type == Column::Type::single;
}

// A column of statuses, with its names.
Column statusColumn(std::string name);

}  // namespace thetasweep::io
