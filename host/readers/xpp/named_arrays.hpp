// Which of a model's names form arrays, and the formulas that are about a whole one.
#pragma once

#include "host/readers/xpp/arrays.hpp"

namespace thetasweep::xpp {

// Those of the `#@ array` lines, and then those of ranges. One of those takes in the neighbouring cells of its kind,
// such as a first state that has an equation of its own.
std::vector<NamedArray> findArrays(Definition& model, const std::vector<Text>& declared,
                                   const ArrayExpander::Stems& stems);

// A list of NAME=FORMULA, with a range expanded, or with an item for each cell where NAME is an array. There j stands
// for the last index, and i for the first of two, unless the model has that name.
std::vector<Text> itemsOfCells(Definition& model, const Lines& lines, const Text& list);

}  // namespace thetasweep::xpp
