// The terms that a model wraps in stiff(), which IMEX methods take implicitly.
#pragma once

#include "host/passes/passes.hpp"

namespace thetasweep::problem {

// Parts each rate, if any has such a term. A product or a function that holds one is stiff as a whole.
void splitStiffTerms(Problem& problem);
// To all else, stiff(x) is x.
std::vector<Id> withoutStiffMarks(Problem& problem, const std::vector<Id>& formulas);

// Throws InputError unless an IMEX method can take the problem.
void checkStiffTerms(const Problem& problem, const Target& target);

}  // namespace thetasweep::problem
