#pragma once

#include "host/io/encoder.hpp"

namespace thetasweep::io {

// Rows held in memory: some columns, at every stride-th point of each dimension.
class RowKeeper {
 public:
  RowKeeper(const Schema& schema, std::vector<std::size_t> columns, std::int64_t mostRows);
  // Safe on many threads at once.
  void put(const Block& block);
  // In its place, if the table is open-ended: the blocks come in order, and the stride doubles whenever it must.
  void append(const Block& block);

  Table table;

 private:
  std::vector<std::size_t> columns_;
  std::vector<std::int64_t> fullShape_, strides_;
  std::int64_t mostRows_;
};

}  // namespace thetasweep::io
