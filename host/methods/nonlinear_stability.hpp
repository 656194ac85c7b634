// What a method preserves of a nonlinear problem. None of this is known of Rosenbrock methods.
#pragma once

#include "host/methods/method.hpp"

namespace thetasweep::methods {

// A step this many times as long as one of Euler's method keeps any convex bound that Euler's keeps. It may be
// infinite.
double sspCoefficient(const Method& method, double theta);

// Such a Runge-Kutta method contracts wherever the problem does.
bool isAlgebraicallyStable(const Tableau& tableau);
// Such a one keeps every quadratic invariant.
bool isSymplectic(const Tableau& tableau);

}  // namespace thetasweep::methods
