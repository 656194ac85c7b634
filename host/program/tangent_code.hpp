// What a generated model has for its tangents. kernels/breaks/tangent_jumps.hpp uses most of it.
#pragma once

#include "host/passes/switches.hpp"
#include "host/problem/problem.hpp"
#include "host/program/function_writer.hpp"

namespace thetasweep::program {

// The problem has its tangent equations, if it has any directions. The graph has grown from the problem's.

// They follow those of the model's own states.
std::vector<Result> startsOfTangents(const problem::Problem& problem, Graph& graph);

std::string tangentMembers(const problem::Problem& problem, const std::vector<Id>& conditions,
                           const problem::Switches& switches, Graph& graph, FunctionWriter& writer);

}  // namespace thetasweep::program
