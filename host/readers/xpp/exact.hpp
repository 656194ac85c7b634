// `#@ exact NAME=FORMULA`: the model's own solution.
#pragma once

#include "host/readers/xpp/definition.hpp"

namespace thetasweep::xpp {

// Sets the model's `exact`. The lines are comments, so a mistake in one gets a warning, and none is used.
void readExactSolution(Definition& model, const Lines& lines);

}  // namespace thetasweep::xpp
