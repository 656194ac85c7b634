// The size, the text and the colours that an Output asks of its figures. All here throws InputError.
#pragma once

#include <thetasweep/output.hpp>

#include "host/figure/figure.hpp"

namespace thetasweep::io {

constexpr double kPointsPerMillimetre = 72 / 25.4;

figure::Paper paperOf(const Output& output);
std::optional<figure::Ramp> rampOf(const Output& output);

}  // namespace thetasweep::io
