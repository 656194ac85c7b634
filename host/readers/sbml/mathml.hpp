// MathML's functions in terms of the graph's.
#pragma once

#include <optional>
#include <string>

#include "host/problem/graph.hpp"

namespace thetasweep::sbml {

// Nothing if there is no such function of so many arguments.
std::optional<problem::Id> applyBuiltIn(problem::Graph& graph, const std::string& name,
                                        const std::vector<problem::Id>& arguments);

// 1 where the value is not 0, and else 0.
problem::Id truthOf(problem::Graph& graph, problem::Id value);

}  // namespace thetasweep::sbml
