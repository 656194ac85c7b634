// A Runge-Kutta method on U' = lambda U + mu U(t - tau), for all lags of a step or more at once.
#pragma once

#include "host/methods/method.hpp"

namespace thetasweep::methods {

// They are all stable where |R(h lambda)| and |h mu| times this are below 1. The tableau has the dense output that
// serves as its history.
double gainOverAllDelays(const Tableau& tableau, double hLambda);

}  // namespace thetasweep::methods
