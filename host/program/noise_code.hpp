// What a generated model says of its noise.
#pragma once

#include "host/problem/problem.hpp"
#include "host/program/function_writer.hpp"

namespace thetasweep::program {

// Only the sources that these formulas or the problem's own use are drawn.
std::string noiseMembers(const problem::Problem& problem, std::vector<Id> formulas, const Graph& graph,
                         FunctionWriter& writer);

// The statement that draws an event's numbers, if it has any.
std::string drawsOfEvent(const Graph& graph, std::size_t event);

}  // namespace thetasweep::program
