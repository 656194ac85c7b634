// Mackey and Glass's equation as a good programmer would write it: RK4 on a mesh that divides the lag, with Hermite's
// cubic for the delayed value in the middle of a step, and for the end.
#pragma once

#include <cmath>

#include "bench/problem.hpp"

namespace bench {

struct MackeyGlass {
  static inline const Family family{
      "", "tau", 10, 22, 500, "par tau\nx'=0.2*delay(x,tau)/(1+delay(x,tau)^10)-0.1*x\nx(0)=1.2\n@ delay=30"};
  static constexpr State<1> start{1.2};
  double tau;

  static double production(double past) {
    const double square = past * past;
    const double fourth = square * square;
    return 0.2 * past / (1 + fourth * fourth * square);
  }
};

inline int stepsPerLag(double tolerance) { return static_cast<int>(std::ceil(std::pow(tolerance, -0.25))); }

inline void methodOfSteps(MackeyGlass problem, State<1>& end, double tolerance) {
  const int perLag = stepsPerLag(tolerance);
  const double h = problem.tau / perLag;
  double x = end[0];
  // The production in the middle and at the end of each step of the last lag.
  std::vector<std::array<double, 2>> ring(perLag, {MackeyGlass::production(x), MackeyGlass::production(x)});
  double rate = ring[0][1] - 0.1 * x;
  for (int n = 0, place = 0;; ++n, place = place + 1 == perLag ? 0 : place + 1) {
    const auto [middle, last] = ring[place];
    const double k2 = middle - 0.1 * x - 0.05 * h * rate;
    const double k3 = middle - 0.1 * x - 0.05 * h * k2;
    const double k4 = last - 0.1 * x - 0.1 * h * k3;
    const double next = x + h / 6 * (rate + 2 * k2 + 2 * k3) + h / 6 * k4;
    const double nextRate = last - 0.1 * next;
    const auto at = [&](double s) {
      return x + s * (next - x) + s * (s - 1) * ((1 - 2 * s) * (next - x) + (s - 1) * h * rate + s * h * nextRate);
    };
    if ((n + 1) * h >= MackeyGlass::family.end) {
      end[0] = at(MackeyGlass::family.end / h - n);
      return;
    }
    ring[place] = {MackeyGlass::production(at(0.5)), MackeyGlass::production(next)};
    x = next;
    rate = nextRate;
  }
}

}  // namespace bench
