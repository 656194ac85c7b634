// What a generated model has for a reverse pass: the pullbacks of its formulas, and the struct Gradient.
#pragma once

#include "host/passes/passes.hpp"
#include "host/problem/calculus.hpp"
#include "host/program/function_writer.hpp"
#include "host/program/needs.hpp"

namespace thetasweep::program {

struct GradientSource {
  std::string members;
  kernel::Index realsOfNote = 0;  // on the tape
  kernel::Index scratch = 0;      // before the tape
};

// `measured` has the quantities of the loss, and `jacobian` the entries of the model's own Jacobian, if it has one.
GradientSource generateGradient(const problem::Lowered& problem, const Needs& needs, const std::vector<Id>& measured,
                                const std::vector<problem::JacobianEntry>& jacobian, Graph& graph,
                                FunctionWriter& writer);

}  // namespace thetasweep::program
