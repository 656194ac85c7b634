// Methods that take several steps of Verlet's in turn. The sizes of those are parts of the whole, and are symmetric.
#pragma once

#include "host/support/linear_algebra.hpp"

namespace thetasweep::methods {

// H. Yoshida, Physics Letters A 150, 262-268, 1990.
Numbers tripleJump();

// It finds no more than 4.
int orderOfComposition(const Numbers& substeps);

// The h omega up to which x'' = -omega^2 x stays bounded.
double reachOfComposition(const Numbers& substeps);

}  // namespace thetasweep::methods
