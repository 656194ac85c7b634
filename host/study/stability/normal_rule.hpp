// The quadrature with which a mean over the noise of one step is taken.
#pragma once

#include "host/study/stability/layers.hpp"

namespace thetasweep::study {

// A method that holds the noise through the step then meets its pole with some probability.
bool lacksMeanSquare(const Layer& layer);

// Nodes and weights in turn, good up to this h mu^2. None if it lacks a mean square. Throws InputError.
Numbers normalRuleFor(const Layer& layer, double largestVariance);

}  // namespace thetasweep::study
