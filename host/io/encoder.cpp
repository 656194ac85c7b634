#include "host/io/encoder.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

namespace thetasweep::io {

bool Schema::selects(std::size_t column) const {
  return selected.empty() || std::find(selected.begin(), selected.end(), column) != selected.end();
}

std::vector<std::size_t> Schema::places() const {
  if (!selected.empty()) return selected;
  std::vector<std::size_t> all(table.columns.size());
  std::iota(all.begin(), all.end(), 0);
  return all;
}

Schema Schema::selection() const {
  Schema result{.table = {{}, table.shape, table.dimensions}, .isOpenEnded = isOpenEnded};
  result.table.columns.reserve(table.columns.size());
  for (const std::size_t column : places()) {
    result.table.columns.push_back(table.columns[column]);
    if (column < mayBeEmpty.size()) result.mayBeEmpty.push_back(mayBeEmpty[column]);
    if (column < notations.size()) result.notations.push_back(notations[column]);
  }
  return result;
}

std::int64_t Schema::rows() const {
  return std::accumulate(table.shape.begin(), table.shape.end(), std::int64_t{1}, std::multiplies());
}

bool Schema::isEmptyCell(std::size_t column, double value) const {
  return std::isnan(value) && (isText(table.columns[column]) || (column < mayBeEmpty.size() && mayBeEmpty[column]));
}

Block blockOf(const std::vector<std::vector<double>>& columns, std::int64_t firstRow) {
  Block block{firstRow, std::ssize(columns.front())};
  for (const auto& column : columns) block.columns.push_back(column.data());
  return block;
}

Column statusColumn(std::string name) {
  Column column{std::move(name), Column::Type::status};
  for (const StatusText& status : kStatuses) column.labels.emplace_back(status.name);
  return column;
}

}  // namespace thetasweep::io
