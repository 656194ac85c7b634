#pragma once

#include "host/problem/problem.hpp"

namespace thetasweep::problem {

// Parts the states into two groups, each of which drives only the other, and tells for each whether it is a position:
// those are the ones with the simpler rates. Throws InputError, which says why `method` cannot take the problem.
std::vector<bool> positionsOf(const Problem& problem, const std::string& method);

}  // namespace thetasweep::problem
