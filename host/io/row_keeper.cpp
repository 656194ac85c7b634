#include "host/io/row_keeper.hpp"

#include <algorithm>
#include <numeric>

#include "host/support/large_arrays.hpp"

namespace thetasweep::io {

RowKeeper::RowKeeper(const Schema& schema, std::vector<std::size_t> columns, std::int64_t mostRows)
    : table(schema.table),
      columns_(std::move(columns)),
      fullShape_(table.shape),
      strides_(fullShape_.size(), 1),
      mostRows_(mostRows) {
  if (schema.isOpenEnded) table.shape = {0};
  const auto rows = [&] {
    return std::accumulate(table.shape.begin(), table.shape.end(), std::int64_t{1}, std::multiplies());
  };
  while (rows() > mostRows) {
    const auto longest = std::max_element(table.shape.begin(), table.shape.end()) - table.shape.begin();
    strides_[longest] += std::max<std::int64_t>(strides_[longest] / 8, 1);
    table.shape[longest] = (fullShape_[longest] + strides_[longest] - 1) / strides_[longest];
  }
  for (const std::size_t column : columns_) {
    reserveLarge(table.columns[column].values, rows());
    table.columns[column].values.resize(rows());
  }
}

void RowKeeper::put(const Block& block) {
  if (table.shape == fullShape_) {
    for (const std::size_t c : columns_)
      std::copy_n(block.columns[c], block.rows, table.columns[c].values.begin() + block.firstRow);
    return;
  }
  for (std::int64_t row = 0; row < block.rows; ++row) {
    std::int64_t rest = block.firstRow + row;
    std::int64_t target = 0;
    bool kept = true;
    for (std::int64_t d = std::ssize(fullShape_) - 1, weight = 1; kept && d >= 0;
         rest /= fullShape_[d], weight *= table.shape[d--]) {
      kept = rest % fullShape_[d] % strides_[d] == 0;
      target += rest % fullShape_[d] / strides_[d] * weight;
    }
    if (!kept) continue;
    for (const std::size_t c : columns_) table.columns[c].values[target] = block.columns[c][row];
  }
}

void RowKeeper::append(const Block& block) {
  std::int64_t& stride = strides_[0];
  std::int64_t& rows = table.shape[0];
  for (; (block.firstRow + block.rows + stride - 1) / stride > mostRows_; stride *= 2) {
    rows = (rows + 1) / 2;
    for (const std::size_t c : columns_) {
      std::vector<double>& values = table.columns[c].values;
      for (std::int64_t row = 0; row < rows; ++row) values[row] = values[2 * row];
      values.resize(rows);
    }
  }
  for (; rows * stride < block.firstRow + block.rows; ++rows) {
    for (const std::size_t c : columns_)
      table.columns[c].values.push_back(block.columns[c][rows * stride - block.firstRow]);
  }
}

}  // namespace thetasweep::io
