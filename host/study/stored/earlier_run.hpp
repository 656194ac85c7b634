// What --resume takes over from the run that it goes on with.
#pragma once

#include <thetasweep/ensemble.hpp>

#include "host/io/record.hpp"

namespace thetasweep::study {

// Of the interrupted run that wrote this file, or else of the finished one.
std::optional<io::Json> earlierRecord(const std::filesystem::path& file);

// Release 0.1.0 took tsit5 for a large model's implicit method, heun for midpoint, and theta for a stiff delay
// equation. Its runs go on with those.
Options withMethodOfEarlierRelease(Options options, const Model& model, const Output& output);

}  // namespace thetasweep::study
