// Values as colours.
#pragma once

#include "host/figure/canvas.hpp"
#include "host/figure/ticks.hpp"

namespace thetasweep::figure {

class Colors {
 public:
  explicit Colors(const ColorBar& of) : bar(of), ruler(of.scale, of.extent) {}

  // On the bar. Zero and infinity lie beyond its ends, and what it cannot show is NaN.
  double fraction(double value) const;
  Color at(double fraction) const;

  const ColorBar& bar;
  const Ruler ruler;
};

// To the outer edges of cells with these centres.
Range extentOfCells(const std::vector<double>& centres, bool log);

// With its contours.
void drawHeat(Canvas& canvas, const Box& box, const HeatMap& heat, const Rulers& rulers, const Colors& colors);

// Shows on any colour.
void strokeContour(Canvas& canvas, const Path& path);

}  // namespace thetasweep::figure
