// Rewrites that make formulas quicker, at the price of their last bits. None is made where such a bit could flip a
// switch.
#pragma once

#include <vector>

#include "host/problem/graph.hpp"

namespace thetasweep::problem {

// x / c as x * (1 / c), for a constant c.
std::vector<Id> withReciprocals(Graph& graph, const std::vector<Id>& formulas);

// Exponentials that differ by a moderate constant factor, such as exp(-(v + 40) / 10) and exp(-(v + 55) / 10), as
// multiples of one of them; and one whose exponent is two or four times another's as a power of that.
std::vector<Id> withSharedExponentials(Graph& graph, const std::vector<Id>& formulas);

}  // namespace thetasweep::problem
