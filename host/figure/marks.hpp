// The data inside a panel.
#pragma once

#include "host/figure/canvas.hpp"
#include "host/figure/ticks.hpp"

namespace thetasweep::figure {

constexpr double kLineWidth = 1.3;
constexpr double kRegionOpacity = 0.25;

struct Rulers {
  Ruler x, y;
};

Rulers rulersFor(const Panel& panel);

// `colors` is the colour bar's, which a heat map needs.
void drawMarks(Canvas& canvas, const Box& box, const Panel& panel, const Rulers& rulers,
               const std::optional<Ruler>& colors);

}  // namespace thetasweep::figure
