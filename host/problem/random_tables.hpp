#pragma once

#include "host/problem/graph.hpp"

namespace thetasweep::problem {

// Puts the seed's draws among the values of the graph's tables.
void drawTables(const Graph& graph, std::uint64_t seed, std::span<double> values);

}  // namespace thetasweep::problem
