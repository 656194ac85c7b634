// Whether an Output can be had, asked before anything runs.
#pragma once

#include <thetasweep/ensemble.hpp>

namespace thetasweep::engine {

// Throws InputError for what could not be written, or would replace a file that the run reads. Warns of what has no
// effect.
void validate(const Output& output, const Monitor& monitor, const std::vector<std::filesystem::path>& inputs = {});
void validate(const Output& output, const Monitor& monitor, const Options& options);

}  // namespace thetasweep::engine
