// Continuation along an axis.
#pragma once

#include "host/engine/plan/plan.hpp"

namespace thetasweep::study {

// Runs the points of that axis one after another, and gives each trajectory of the plan the end of the one before as
// its start. The sweep is then like any other. Throws InputError.
void followAxis(engine::Plan& plan, const Options& options, const Monitor& monitor);

}  // namespace thetasweep::study
