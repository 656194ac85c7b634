// All that decides the results of a run, as docs/reference/formats.md describes it.
#pragma once

#include <thetasweep/analysis.hpp>

#include "host/engine/plan/plan.hpp"

namespace thetasweep::engine {

io::Json recordOf(std::string_view command, const Plan& plan, const Options& options);
io::Json recordOf(const Plan& plan, const ConvergeOptions& options);
io::Json recordOf(const StabilityOptions& options);

}  // namespace thetasweep::engine
