// Observed orders, and whether they mean anything.
#pragma once

#include <vector>

namespace thetasweep::study {

// One step size of a curve.
struct Level {
  double step;
  double error;     // NaN if it says nothing, as after a failure or at rounding level
  double solution;  // the size of the true one at the end
};

struct ObservedOrder {
  double value;             // NaN if there is none
  bool isWithheld = false;  // as the rows lie outside the asymptotic range
};

// For each level, its order against the one before. `ownOrder` is the method's.
std::vector<ObservedOrder> ordersOf(const std::vector<Level>& levels, int ownOrder);

}  // namespace thetasweep::study
