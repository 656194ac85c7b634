// The terms of the rates that go from one level to another. Tangents get their whole change on the way.
#pragma once

#include "host/problem/problem.hpp"

namespace thetasweep::problem {

struct SteepTerms {
  std::vector<Id> arguments;  // each term is about 1 / (1 + exp(-argument))
  std::vector<Id> matter;     // not 0 where the term counts, and some direction moves it
};

SteepTerms steepTermsOf(Problem& problem);

}  // namespace thetasweep::problem
