// Algebraic equations of index 1.
#pragma once

#include "host/problem/problem.hpp"

namespace thetasweep::problem {

struct Constraint {
  Id residual;
  std::string place;  // for messages
};

// Makes each constraint the equation of a state that it holds, preferring the earlier candidates. Returns the
// candidates that appear in some constraint and are left over. Throws InputError for a higher index.
std::vector<int> addConstraints(Problem& problem, const std::vector<Constraint>& constraints,
                                const std::vector<int>& candidates);

}  // namespace thetasweep::problem
