// The figure of a fit: its curves over the data, the sorted misfits of its starts, and its profiles.
#pragma once

#include <thetasweep/output.hpp>

#include "host/io/record.hpp"

namespace thetasweep::plot {

// Those that --show names, or the usual ones. Throws InputError.
std::vector<std::string> partsOfFit(const Output& output, bool hasProfiles);

// From the record's `figure`, which docs/reference/formats.md describes.
void drawFit(const io::Json& picture, const Output& output, const Monitor& monitor);

}  // namespace thetasweep::plot
