// Which attractor each trajectory has come to.
#pragma once

#include "host/plot/grid.hpp"

namespace thetasweep::plot {

struct Basins {
  std::vector<double> numbers;  // of a distinct colour for each row; NaN if it has not settled
  std::vector<figure::LegendEntry> legend;
};

// Nothing if the roles do not ask for them, or if there are more than colours.
std::optional<Basins> basinsOf(const Grid& grid);

}  // namespace thetasweep::plot
