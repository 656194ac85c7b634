// Which events must keep their order.
#pragma once

#include <set>

#include "host/problem/problem.hpp"

namespace thetasweep::problem {

// For each event, the others with which it interferes. Where two that do not meet, the solution is smooth in both their
// times. The problem may have its tangent equations.
std::vector<std::set<int>> interferingEvents(Problem problem);

}  // namespace thetasweep::problem
