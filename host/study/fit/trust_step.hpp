// The subproblem of a trust-region method with bounds.
#pragma once

#include "host/support/linear_algebra.hpp"

namespace thetasweep::study {

double dot(const Numbers& a, const Numbers& b);
Numbers product(const Matrix& matrix, const Numbers& x);

// The misfit near a place in the unit cube: it changes by g's + s'Bs/2 over a step s.
struct Quadratic {
  const Numbers& place;
  const Numbers& gradient;
  const Matrix& curvature;
  int held = -1;  // a coordinate that must stay

  double gainOf(const Numbers& step) const { return -dot(gradient, step) - dot(step, product(curvature, step)) / 2; }
  // One that gains about as much as any within the cube and the radius.
  Numbers stepWithin(double radius) const;
};

}  // namespace thetasweep::study
