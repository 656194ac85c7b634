// The words in any figure, once it is described.
#pragma once

#include "host/figure/figure.hpp"

namespace thetasweep::plot {

// Writes theta, lambda and dt as the field does, where they are the names of values.
void useSymbols(figure::Figure& figure);

// Gives the entries of the legend these labels, in their order. Returns how many entries there are.
std::size_t relabel(figure::Figure& figure, const std::vector<std::string>& labels);

}  // namespace thetasweep::plot
