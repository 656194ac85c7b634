// Stability regions, from growth factors that have been computed.
#pragma once

#include <complex>

#include "host/figure/figure.hpp"

namespace thetasweep::plot {

// One method's.
struct GrowthField {
  std::string label;
  figure::Range re, im;
  figure::Field growth;
  std::vector<std::complex<double>> locus = {};
  bool locusIsOneCurve = false;                       // else its points are in no order
  std::vector<std::complex<double>> stableArcs = {};  // parts of the region without an area, with NaN between them
};

struct Regions {
  std::string title;
  bool overlaid;              // then all have one window
  std::string ordinate = {};  // if it is not the imaginary part
  bool orderStar = false;
  std::vector<GrowthField> fields = {};
  std::optional<figure::Field> equation = {};  // below 1 where the test equation itself is stable
  std::vector<std::complex<double>> marks = {};
  std::string marksLabel = {};
};

figure::Figure regionFigure(Regions regions);

}  // namespace thetasweep::plot
