// From one Problem to another. The first one's nodes keep their numbers, so its formulas hold in the second.
#pragma once

#include <functional>

#include "host/problem/problem.hpp"

namespace thetasweep::problem {

// With one more output, whose formula `build` adds to the graph.
inline Problem withAux(Problem problem, std::string name, const std::function<Id(Graph&)>& build) {
  problem.auxes.push_back({std::move(name), build(problem.graph)});
  return problem;
}

// Where a quotient such as u / (1 - exp(-u)) is 0 / 0, it gets its limit, and near there a series, so that its value
// and its derivatives keep their digits.
Problem withLimits(Problem problem);
// The same for formulas that were added to its graph later.
std::vector<Id> withLimits(Problem& problem, const std::vector<Id>& formulas);

// The parameter follows the straight lines between these points, and keeps the first and the last value beyond them.
// The times ascend, and where one is repeated the value jumps.
Problem withInput(Problem problem, int parameter, const std::vector<double>& times, const std::vector<double>& values);
// For formulas that were added to its graph later.
std::vector<Id> withInputsFollowed(Problem& problem, const std::vector<Id>& formulas);

}  // namespace thetasweep::problem
