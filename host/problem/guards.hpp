// The edges of the region in which a model's formulas mean what they should: poles, and the ends of domains.
#pragma once

#include "host/problem/problem.hpp"

namespace thetasweep::problem {

// A step or an update has crossed the edge if `value` has changed its sign, and `applies` is not 0 at its end.
struct Guard {
  Id value, applies;
};

// A factor of one that may pass through 0. Whether it has a pole there is for each trajectory to find.
struct Denominator {
  Id value;
  Id size;                     // of its terms
  std::vector<int> variables;  // states, and -1 for time
};

struct Guards {
  std::vector<Denominator> denominators;
  std::vector<Guard> barriers;  // no solution passes these
  std::vector<Guard> domains;   // of roots, powers and logarithms
  std::vector<int> statesUnderRoots;
};

// Of the problem's rates. `graph` has grown from the problem's.
Guards guardsOf(Graph& graph, const Problem& problem);

// The formulas with the argument of each root or fractional power counted as 0 where it is negative by no more than
// the tolerances explain.
std::vector<Id> withClampedRoots(Graph& graph, const std::vector<Id>& formulas);

}  // namespace thetasweep::problem
