// The data inside a panel.
#pragma once

#include "host/figure/heat.hpp"

namespace thetasweep::figure {

constexpr double kLineWidth = 1.3;
constexpr double kRegionOpacity = 0.25;

// Markers grow less than lines.
inline double markerScale(const Style& style) { return 0.6 + 0.4 * style.weight; }

Rulers rulersFor(const Panel& panel);

// `colors` is the colour bar's, which a heat map needs.
void drawMarks(Canvas& canvas, const Box& box, const Panel& panel, const Rulers& rulers,
               const std::optional<Colors>& colors);

}  // namespace thetasweep::figure
