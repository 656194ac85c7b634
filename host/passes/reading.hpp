// The passes that are part of what a formula means. They run as it is read, be it a model's or an option's.
#pragma once

#include "host/problem/problem.hpp"

namespace thetasweep::problem {

// Where a quotient such as u / (1 - exp(-u)) is 0 / 0, it gets its limit, and near there a series, so that its value
// and its derivatives keep their digits.
std::vector<Id> withLimits(Problem& problem, const std::vector<Id>& formulas);
// The same where that takes a whole Laurent series, as for (1 - cos(x)) / x^2.
std::vector<Id> withCancelledPoles(Problem& problem, const std::vector<Id>& formulas);

// For formulas that were added to the graph after a parameter has been given one to follow.
std::vector<Id> withInputsFollowed(Problem& problem, const std::vector<Id>& formulas);

}  // namespace thetasweep::problem
