#include "host/study/stability/normal_rule.hpp"

#include <numbers>

#include "host/support/fail.hpp"

namespace thetasweep::study {
namespace {

// From the real axis.
double distanceOfPoles(const Layer& layer) {
  const Numbers below = layer.stability().second();
  if (below.size() > 1 && !layer.method.isFullyImplicit()) return 0;
  double distance = INFINITY;
  for (const Complex pole : polynomialRoots({below.begin(), below.end()}))
    distance = std::min(distance, std::abs(pole.imag()) < 1e-4 * std::abs(pole) ? 0 : std::abs(pole.imag()));
  return distance;
}

}  // namespace

bool lacksMeanSquare(const Layer& layer) { return !layer.method.can().splitsNoise && distanceOfPoles(layer) == 0; }

Numbers normalRuleFor(const Layer& layer, double largestVariance) {
  using std::numbers::sqrt3;
  constexpr double kMostNodes = 1e5;
  // The square of the result has a degree of at most 4 in the increment, so Gauss and Hermite's three nodes are exact.
  if (layer.method.can().splitsNoise) return {-sqrt3, 1.0 / 6, 0, 2.0 / 3, sqrt3, 1.0 / 6};
  if (lacksMeanSquare(layer)) return {};
  // The error of the trapezoid rule falls as exp(-2 pi distance / spacing).
  const double spacing = std::min(0.25, distanceOfPoles(layer) / (5 * std::sqrt(largestVariance)));
  const double half = (9 + std::sqrt(2.0 * static_cast<double>(layer.stability().first().size()))) / spacing;
  if (2 * half > kMostNodes)
    badInput("h mu^2 = {} is too large for the mean square of {}; choose a lower window", largestVariance,
             layer.label());
  Numbers rule;
  for (int i = -static_cast<int>(half); i <= half; ++i) {
    const double x = i * spacing;
    rule.insert(rule.end(), {x, spacing * std::exp(-x * x / 2) / std::sqrt(2 * std::numbers::pi)});
  }
  return rule;
}

}  // namespace thetasweep::study
