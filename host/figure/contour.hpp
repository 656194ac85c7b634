#pragma once

#include <array>
#include <vector>

#include "host/figure/figure.hpp"

namespace thetasweep::figure {

using Loop = std::vector<std::array<double, 2>>;

// The boundary of {field < 1} by marching squares, in fractions of the panel. Every loop is closed:
// where the region meets the panel's edge, its loop runs outside.
std::vector<Loop> outline(const Field& field);

// The same, with a point of NaN wherever a loop only skirts the edge, or a sample that is NaN.
std::vector<Loop> contour(const Field& field);

}  // namespace thetasweep::figure
