#include "host/methods/composition.hpp"

#include <cmath>

namespace thetasweep::methods {
namespace {

// The step's matrix has the determinant 1 and equal entries on its diagonal, so one of those decides.
bool isBoundedAt(const Numbers& substeps, double h) {
  double x = 1;
  double v = 0;
  for (const double part : substeps) {
    v -= part * h / 2 * x;
    x += part * h * v;
    v -= part * h / 2 * x;
  }
  return std::abs(x) <= 1;
}

}  // namespace

Numbers tripleJump() {
  const double outer = 1 / (2 - std::cbrt(2.0));
  return {outer, 1 - 2 * outer, outer};
}

int orderOfComposition(const Numbers& substeps) {
  double cubes = 0;
  for (const double part : substeps) cubes += part * part * part;
  return std::abs(cubes) < 1e-12 ? 4 : 2;
}

double reachOfComposition(const Numbers& substeps) {
  double reach = 0;
  for (int bit = 10; bit < 52; ++bit) {
    while (isBoundedAt(substeps, reach + std::ldexp(1, -bit))) reach += std::ldexp(1, -bit);
  }
  return reach;
}

}  // namespace thetasweep::methods
