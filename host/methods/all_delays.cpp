#include "host/methods/all_delays.hpp"

#include <numbers>
#include <numeric>

namespace thetasweep::methods {
namespace {

// The largest gain is sought at so many points of the upper half circle, and so many fractions of a step in the lag.
constexpr int kAngles = 16, kFractions = 8;

// Of the stages, in the dense output at s.
Numbers weightsAt(const Tableau& tableau, double s) {
  Numbers weights(tableau.stages());
  for (std::size_t j = 0; j < weights.size(); ++j) {
    double bend = 0;
    for (std::size_t m = tableau.dense.size(); m-- > 0;) bend = bend * s + tableau.dense[m][j];
    weights[j] = s * (tableau.b[j] + (1 - s) * bend);
  }
  return weights;
}

// How a combination of the stages answers to the step's start, and to a force on each stage.
struct Response {
  double toStart;
  Numbers toForce;

  Response(const Numbers& weights, const Matrix& resolvent, double x) : toForce(weights.size()) {
    for (std::size_t i = 0; i < weights.size(); ++i) {
      for (std::size_t j = 0; j < weights.size(); ++j) toForce[j] += weights[i] * resolvent[i][j];
    }
    toStart = 1 + x * std::accumulate(toForce.begin(), toForce.end(), 0.0);
  }
};

}  // namespace

// In a mode that grows by zeta, forces on the stages come back as their delayed values, through a matrix times zeta^-m.
// Some m makes any phase, so the spectral radius on the unit circle decides.
double gainOverAllDelays(const Tableau& tableau, double hLambda) {
  Matrix resolvent = tableau.a;
  for (std::size_t i = 0; i < resolvent.size(); ++i) {
    for (double& entry : resolvent[i]) entry *= -hLambda;
    resolvent[i][i] += 1;
  }
  resolvent = inverse(resolvent);
  const Response end(tableau.b, resolvent, hLambda);
  if (!(std::abs(end.toStart) < 1)) return 0;  // it is unstable anyway
  double gain = 0;
  for (int fraction = 0; fraction < kFractions; ++fraction) {
    std::vector<std::pair<double, Response>> delayed;  // with the step in which each lies
    for (const double c : tableau.c) {
      const double time = c + static_cast<double>(fraction) / kFractions;
      delayed.emplace_back(std::floor(time), Response(weightsAt(tableau, time - std::floor(time)), resolvent, hLambda));
    }
    for (int k = 0; k <= kAngles; ++k) {
      const double angle = std::numbers::pi * k / kAngles;
      ComplexMatrix loop;
      for (const auto& [step, value] : delayed) {
        const Complex throughStart = value.toStart / (std::polar(1.0, angle) - end.toStart);
        auto& row = loop.emplace_back();
        for (std::size_t j = 0; j < delayed.size(); ++j)
          row.push_back(std::polar(1.0, step * angle) * (throughStart * end.toForce[j] + value.toForce[j]));
      }
      for (const Complex value : eigenvalues(loop)) gain = std::max(gain, std::abs(value));
    }
  }
  return gain;
}

}  // namespace thetasweep::methods
