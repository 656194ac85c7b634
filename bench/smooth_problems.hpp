// The problems that are not stiff, as odeint takes them. Real may be a SIMD type.
#pragma once

#include <cmath>

#include "bench/problem.hpp"

// glibc declares the vector forms in libmvec only under -ffast-math.
extern "C" double exp(double) noexcept __attribute__((simd("notinbranch")));

namespace bench {

inline double exponential(double x) { return std::exp(x); }

template <class Lanes>
Lanes exponential(const Lanes& x) {
  alignas(Lanes) double values[Lanes::size()];
  for (std::size_t i = 0; i < Lanes::size(); ++i) values[i] = x[i];
#pragma omp simd
  for (std::size_t i = 0; i < Lanes::size(); ++i) values[i] = exp(values[i]);
  return Lanes([&](auto i) { return values[i]; });
}

template <class Real = double>
struct Lorenz {
  static inline const Family family{"lorenz.ode", "rho", 0, 21, 10};
  static constexpr State<3> start{1, 0, 0};
  Real rho;

  void operator()(const State<3, Real>& y, State<3, Real>& f, double /*t*/) const {
    f[0] = 10.0 * (y[1] - y[0]);
    f[1] = y[0] * (rho - y[2]) - y[1];
    f[2] = y[0] * y[1] - 8.0 / 3 * y[2];
  }
};

struct Duffing {
  static inline const Family family{"",   "force", 0.05,
                                    0.25, 50,      "x'=v\nv'=x-x^3-0.3*v+force*cos(1.2*t)\npar force\ninit x=1"};
  static constexpr State<2> start{1, 0};
  double force;

  void operator()(const State<2>& y, State<2>& f, double t) const {
    f = {y[1], y[0] - y[0] * y[0] * y[0] - 0.3 * y[1] + force * std::cos(1.2 * t)};
  }
};

template <class Real = double>
struct HodgkinHuxley {
  static inline const Family family{"hodgkin_huxley.ode", "current", 0, 30, 20};
  static constexpr State<4> start{-65, 0.05, 0.6, 0.32};
  Real current;

  // Multiplying by a constant's inverse is what -ffast-math would do.
  void operator()(const State<4, Real>& y, State<4, Real>& f, double /*t*/) const {
    const auto& [v, m, h, n] = y;
    const auto falling = [&](double shift, double scale) { return exponential((y[0] + shift) * (-1 / scale)); };
    f[0] = current - 120.0 * m * m * m * h * (v - 50.0) - 36.0 * n * n * n * n * (v + 77.0) - 0.3 * (v + 54.4);
    f[1] = 0.1 * (v + 40.0) / (1.0 - falling(40, 10)) * (1.0 - m) - 4.0 * falling(65, 18) * m;
    f[2] = 0.07 * falling(65, 20) * (1.0 - h) - h / (1.0 + falling(35, 10));
    f[3] = 0.01 * (v + 55.0) / (1.0 - falling(55, 10)) * (1.0 - n) - 0.125 * falling(65, 80) * n;
  }
};

}  // namespace bench
