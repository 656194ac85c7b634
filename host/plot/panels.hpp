// A grid's directions as the sides of panels, and as a page of them.
#pragma once

#include "host/plot/grid.hpp"

namespace thetasweep::plot {

// A direction as one side of a map.
struct Side {
  figure::Scale scale;
  std::vector<double> centres;
  std::vector<Index> points;  // in the order of the cells
};

Side sideOf(const Grid& grid, const Direction& direction, std::optional<bool> log);

// A panel: where its rows start, and its title.
struct Layer {
  Index origin;
  std::string title;
};

// One for each point of the directions that are not among these. It arranges the figure's panels.
std::vector<Layer> layersBeside(const Grid& grid, std::initializer_list<std::size_t> dimensions,
                                figure::Figure& figure);

}  // namespace thetasweep::plot
