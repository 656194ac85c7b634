// What follows from the pattern of a matrix alone: an order of elimination with its fill, and a narrow band.
#pragma once

#include <optional>

#include "host/support/linear_algebra.hpp"

namespace thetasweep::program {

// The place of each number in an order.
std::vector<int> inverseOf(const std::vector<int>& order);

// Rows and columns keep their numbers.
struct Elimination {
  std::vector<int> order;
  // Of the factors, without the diagonal. A row lists last the column that a substitution gets last.
  Pattern lower, upper;
  std::size_t entries = 0;  // with the diagonal
  std::size_t updates = 0;  // multiply-adds in factoring
};

// With pivots on the diagonal, in the best of a few orders. Nothing if each gives more than `mostEntries`.
std::optional<Elimination> eliminationOf(const Pattern& pattern, std::size_t mostEntries);

struct Band {
  std::vector<int> order;
  int below = 0, above = 0;
};

Band bandOf(const Pattern& pattern);

}  // namespace thetasweep::program
