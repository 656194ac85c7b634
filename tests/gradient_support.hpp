// Derivatives by finite differences, beside those that a run gives.
#pragma once

#include "tests/support.hpp"

namespace thetasweep::test {

using Values = std::vector<std::pair<std::string, double>>;

// A table whose first row has the values, and whose others vary each a little, for differences of order 4.
class Stencil {
 public:
  Stencil(Values values, double step) : values_(std::move(values)), step_(step) {}

  std::vector<std::string> names() const {
    std::vector<std::string> all;
    for (const auto& value : values_) all.push_back(value.first);
    return all;
  }

  Axis axis() const {
    std::vector<Column> columns;
    for (const auto& [name, value] : values_) {
      std::size_t row = 1 + 4 * columns.size();
      Column& column = columns.emplace_back(Column{name, Column::Type::real, Numbers(1 + 4 * values_.size(), value)});
      for (const int steps : {1, -1, 2, -2}) column.values[row++] *= 1 + steps * step_;
    }
    return Axis::rows(columns);
  }

  // Of the columns RESULT_by_P, relative to the largest by the values' logarithms. The axis is the table's last, and
  // this is its `block`-th copy.
  void expectSlopes(const Table& rows, const std::string& result, double tolerance, std::size_t block = 0) const {
    const std::size_t first = block * (1 + 4 * values_.size());
    Numbers given;
    Numbers wanted;
    for (const auto& [name, value] : values_) {
      const double* at = &rows[result].at(first + 1 + 4 * given.size());
      wanted.push_back((8 * (at[0] - at[1]) - (at[2] - at[3])) / (12 * step_));
      given.push_back(value * rows[result + "_by_" + name].at(first));
    }
    const double largest = std::abs(std::ranges::max(wanted, {}, [](double slope) { return std::abs(slope); }));
    EXPECT_GT(largest, 0) << result;
    EXPECT_THAT(given, Pointwise(DoubleNear(tolerance * largest), wanted)) << result;
  }

 private:
  Values values_;
  double step_;
};

// A table of data, column by column.
inline TableSource dataOf(const std::vector<std::pair<std::string, Numbers>>& columns) {
  TableSource source;
  for (const auto& [name, values] : columns) source.columns.push_back({name, Column::Type::real, values});
  return source;
}

}  // namespace thetasweep::test
