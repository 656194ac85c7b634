// A long function as loops over tables. Statements that repeat with other indices and numbers, as those of an array or
// a matrix do, share a loop. So the code grows with the kinds of statement, and not with their number.
#pragma once

#include "host/program/statements.hpp"

namespace thetasweep::program {

// What the loops of one function read, in the order in which they run.
struct LoopTables {
  std::vector<std::int32_t> indices;  // a loop's form, its count, and the indices of each pass; at last, -1
  std::vector<double> numbers;
};

struct Loops {
  std::string code;  // it has `at` and `number` go through the tables, and keeps values in `w`
  LoopTables tables;
  std::size_t places = 0;  // in w
  std::size_t passes = 0;  // through all the loops
};

// If results are read by later statements, they must `keepOrder`.
Loops loopsOf(const Statements& statements, bool keepOrder);
// In parts that start at these statements, of which the code runs one. The indices begin with where each has its
// indices and its numbers.
Loops loopsInParts(const Statements& statements, const std::vector<std::size_t>& firsts);

// Of all the functions, as kernel::LoopTables reads them.
std::vector<double> packed(const std::vector<LoopTables>& tables, bool single);

}  // namespace thetasweep::program
