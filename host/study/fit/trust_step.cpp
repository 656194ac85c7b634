#include "host/study/fit/trust_step.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace thetasweep::study {
namespace {

// By More and Sorensen: Newton's method finds the shift of the curvature at which the step is as long as the radius.
Numbers stepInBall(const Matrix& curvature, const Numbers& downhill, double radius) {
  Numbers step(downhill.size());
  double low = 0;
  double high = 0;
  for (const Numbers& row : curvature) high += dot(row, row);
  high = 2 * (std::sqrt(high) + std::sqrt(dot(downhill, downhill)) / radius);
  double shift = 0;
  for (int round = 0; round < 40 && high > 1.001 * low; ++round) {
    std::optional<ShiftedSolution> solved = solveShifted(curvature, shift, downhill);
    const double length = solved ? std::sqrt(dot(solved->x, solved->x)) : INFINITY;
    const bool fits = length <= 1.1 * radius;
    if (fits) step = std::move(solved->x);
    if (fits && (shift == 0 || length >= 0.9 * radius)) break;
    (fits ? high : low) = shift;
    if (solved) shift += (length / radius - 1) * length * length / solved->form;
    if (!(shift > low && shift < high)) shift = std::max(std::sqrt(low * high), 1e-3 * high);
  }
  return step;
}

}  // namespace

double dot(const Numbers& a, const Numbers& b) { return std::inner_product(a.begin(), a.end(), b.begin(), 0.0); }

Numbers product(const Matrix& matrix, const Numbers& x) {
  Numbers y(matrix.size());
  std::ranges::transform(matrix, y.begin(), [&](const Numbers& row) { return dot(row, x); });
  return y;
}

// It goes towards the best step of the loose coordinates, fixes the first that meets a bound, and goes on with the
// rest.
Numbers Quadratic::stepWithin(double radius) const {
  constexpr double kDamping = 1e-13;  // so rounding does not move it along a valley that is level
  std::vector<std::size_t> loose;
  for (std::size_t i = 0; i < place.size(); ++i) {
    const bool isPressed = (place[i] <= 0 && gradient[i] > 0) || (place[i] >= 1 && gradient[i] < 0);
    if (static_cast<int>(i) != held && !isPressed && (gradient[i] != 0 || curvature[i][i] != 0)) loose.push_back(i);
  }
  Numbers step(place.size());
  Numbers fixed(place.size());
  while (!loose.empty() && dot(fixed, fixed) < radius * radius) {
    Matrix part(loose.size());
    Numbers downhill;
    for (std::size_t k = 0; k < loose.size(); ++k) {
      for (const std::size_t j : loose) part[k].push_back(curvature[loose[k]][j]);
      part[k][k] *= 1 + kDamping;
      downhill.push_back(-gradient[loose[k]] - dot(curvature[loose[k]], fixed));
    }
    const Numbers target = stepInBall(part, downhill, std::sqrt(radius * radius - dot(fixed, fixed)));
    double share = 1;
    std::optional<std::size_t> blocked;
    for (std::size_t k = 0; k < loose.size(); ++k) {
      const std::size_t i = loose[k];
      const double allowed = std::clamp(target[k], -place[i], 1 - place[i]);
      if (const double own = (allowed - step[i]) / (target[k] - step[i]); allowed != target[k] && own < share)
        share = own, blocked = k;
    }
    for (std::size_t k = 0; k < loose.size(); ++k) step[loose[k]] = std::lerp(step[loose[k]], target[k], share);
    if (!blocked) break;
    const std::size_t i = loose[*blocked];
    fixed[i] = step[i] = std::clamp(target[*blocked], -place[i], 1 - place[i]);
    std::erase(loose, i);
  }
  return step;
}

}  // namespace thetasweep::study
