// All that decides the results of a run, as docs/formats.md describes it.
#pragma once

#include <thetasweep/analysis.hpp>

#include "host/engine/plan.hpp"

namespace thetasweep::engine {

io::Json recordOf(std::string_view command, const Plan& plan, const Options& options);
io::Json recordOf(const Plan& plan, const ConvergeOptions& options);
io::Json recordOf(const StabilityOptions& options);

// Throws InputError for what could not be written, or would replace a file that the run reads. Warns of what has no
// effect.
void validate(const Output& output, const Monitor& monitor, const std::vector<std::filesystem::path>& inputs = {});
void validate(const Output& output, const Monitor& monitor, const Options& options);

}  // namespace thetasweep::engine
