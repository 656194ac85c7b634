// What a generated model says of each feature that it may have. The graph has grown from the problem's.
#pragma once

#include "host/passes/passes.hpp"
#include "host/program/function_writer.hpp"
#include "kernels/portable.hpp"

namespace thetasweep::program {

struct EventSource {
  std::string members;
  kernel::Index scratch = 0;  // for the queue
};

int placesOfQueue(const problem::Problem& problem);
// All but their conditions.
EventSource generateEvents(const problem::Problem& problem, Graph& graph, FunctionWriter& writer);

std::string delayMembers(const problem::Lowered& problem, bool adaptive, Graph& graph, FunctionWriter& writer);

// Only the sources that some formula uses are drawn.
std::string noiseMembers(const problem::Lowered& problem, const Graph& graph, FunctionWriter& writer);
// The statement that draws an event's numbers, if it has any.
std::string drawsOfEvent(const Graph& graph, std::size_t event);

std::string tangentMembers(const problem::Lowered& problem, Graph& graph, FunctionWriter& writer);
// They follow those of the model's own states.
std::vector<Result> startsOfTangents(const problem::Problem& problem, Graph& graph);

}  // namespace thetasweep::program
