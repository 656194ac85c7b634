// Reverse differentiation: the derivatives of a weighted sum of formulas by all that they read, in one sweep.
#pragma once

#include <functional>

#include "host/problem/graph.hpp"

namespace thetasweep::problem {

struct Cotangent {
  Node leaf;
  Id value;
};

// For each wanted leaf on which the sum depends. A slope that is not finite counts as 0, as it may belong to a branch
// that is not taken, or to a sigmoid that has overflowed. A kernel's probe shows the true infinities.
std::vector<Cotangent> pulledBack(Graph& graph, const std::vector<Id>& formulas, const std::vector<Id>& weights,
                                  const std::function<bool(const Node&)>& isWanted);

}  // namespace thetasweep::problem
