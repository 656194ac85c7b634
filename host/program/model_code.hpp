// A Problem as the struct Model that kernels are compiled with.
#pragma once

#include <string>
#include <vector>

#include "host/passes/passes.hpp"
#include "host/program/loops.hpp"
#include "host/program/matrix_code.hpp"
#include "host/program/needs.hpp"
#include "host/program/observers.hpp"

namespace thetasweep::program {

struct ModelSource {
  std::string text;
  kernel::Index operations;  // with the derivatives
  kernel::Index longestVector;
  MatrixSource matrix;
  std::vector<std::string> headers;  // in kernels/
  std::vector<LoopTables> loopTables;
  kernel::Index realsOfNote;  // on the tape of a reverse pass
  kernel::Index terms;        // of the loops over matrices, which are not among the operations
};

// The problem watches the quantities of these observers. `members` are added to the struct as they are.
ModelSource generateModel(const problem::Lowered& problem, const Needs& needs, const std::vector<Observer>& observers,
                          const std::string& members);

// The member function that computes the quantities of this observer.
std::string readerOfObserver(std::size_t number);

}  // namespace thetasweep::program
