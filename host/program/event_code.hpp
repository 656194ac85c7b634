// What a generated model has for executing its events.
#pragma once

#include "host/problem/problem.hpp"
#include "host/program/function_writer.hpp"
#include "kernels/portable.hpp"

namespace thetasweep::program {

struct EventSource {
  std::string members;
  kernel::Index scratch = 0;  // for a queue
};

// The graph has grown from the problem's.
EventSource generateEvents(const problem::Problem& problem, Graph& graph, FunctionWriter& writer);

}  // namespace thetasweep::program
