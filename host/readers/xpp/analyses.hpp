// The `@` options that ask for more than a trajectory: poimap, range and fold.
#pragma once

#include "host/readers/xpp/definition.hpp"

namespace thetasweep::xpp {

// It only warns.
void readAnalyses(Definition& model);

}  // namespace thetasweep::xpp
