// The benchmarks' equations as the peers take them. Ours are the files in examples/.
#pragma once

#include <array>
#include <cmath>
#include <string>
#include <vector>

namespace bench {

template <std::size_t N>
using State = std::array<double, N>;

// One parameter, spread evenly over a range.
struct Family {
  std::string file, parameter;
  double low, high, end;
  std::string text = {};  // of a model without a file

  double at(long i, long count) const {
    return low + (high - low) * static_cast<double>(i) / static_cast<double>(count - 1);
  }
};

struct Lorenz {
  static inline const Family family{"lorenz.ode", "rho", 0, 21, 10};
  static constexpr State<3> start{1, 0, 0};
  double rho;

  template <class In, class Out>
  void operator()(const In& y, Out& f, double /*t*/) const {
    f[0] = 10 * (y[1] - y[0]);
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

// Far from k1 = 0.04, the uncapped Newton loop of odeint's implicit_euler never ends.
struct Robertson {
  static inline const Family family{"robertson.ode", "k1", 0.035, 0.045, 1e5};
  static constexpr State<3> start{1, 0, 0};
  double k1;

  template <class In, class Out>
  void operator()(const In& y, Out& f, double /*t*/) const {
    f[0] = -k1 * y[0] + 1e4 * y[1] * y[2];
    f[2] = 3e7 * y[1] * y[1];
    f[1] = -f[0] - f[2];
  }

  // put(row, column, value)
  template <class In, class Put>
  void jacobian(const In& y, Put put) const {
    const State<3> first{-k1, 1e4 * y[2], 1e4 * y[1]};
    const State<3> last{0, 6e7 * y[1], 0};
    for (int j = 0; j < 3; ++j) {
      put(0, j, first[j]);
      put(1, j, -first[j] - last[j]);
      put(2, j, last[j]);
    }
  }
};

struct Hires {
  static inline const Family family{"hires.ode", "k", 250, 310, 321.8122};
  static constexpr State<8> start{1, 0, 0, 0, 0, 0, 0, 0.0057};
  double k;

  // The derivatives of the rates by k, and by the constants 1.71, 0.43, 8.32 and 0.69.
  template <class In>
  static std::array<State<8>, 5> byParameters(const In& y) {
    const double pairs = y[5] * y[7];
    return {{{0, 0, 0, 0, 0, -pairs, pairs, -pairs},
             {-y[0], y[0], 0, y[2], 0, y[4], 0, 0},
             {y[1], 0, y[3], 0, y[5] + y[6], -y[5], 0, 0},
             {y[2], 0, 0, y[1], 0, 0, 0, 0},
             {0, 0, 0, 0, 0, y[3] + y[6], 0, 0}}};
  }

  template <class In, class Out>
  void operator()(const In& y, Out& f, double /*t*/) const {
    const double binding = k * y[5] * y[7];
    f[0] = -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007;
    f[1] = 1.71 * y[0] - 8.75 * y[1];
    f[2] = -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4];
    f[3] = 8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3];
    f[4] = -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6];
    f[5] = -binding + 0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6];
    f[6] = binding - 1.81 * y[6];
    f[7] = -f[6];
  }

  template <class In, class Put>
  void jacobian(const In& y, Put put) const {
    struct Entry {
      int row, column;
      double value;
    };
    const double by5 = k * y[7];
    const double by7 = k * y[5];
    for (const Entry& entry :
         std::initializer_list<Entry>{{0, 0, -1.71},  {0, 1, 0.43},        {0, 2, 8.32},  {1, 0, 1.71}, {1, 1, -8.75},
                                      {2, 2, -10.03}, {2, 3, 0.43},        {2, 4, 0.035}, {3, 1, 8.32}, {3, 2, 1.71},
                                      {3, 3, -1.12},  {4, 4, -1.745},      {4, 5, 0.43},  {4, 6, 0.43}, {5, 3, 0.69},
                                      {5, 4, 1.71},   {5, 5, -by5 - 0.43}, {5, 6, 0.69},  {5, 7, -by7}, {6, 5, by5},
                                      {6, 6, -1.81},  {6, 7, by7},         {7, 5, -by5},  {7, 6, 1.81}, {7, 7, -by7}}) {
      put(entry.row, entry.column, entry.value);
    }
  }
};

struct HodgkinHuxley {
  static inline const Family family{"hodgkin_huxley.ode", "current", 0, 30, 20};
  static constexpr State<4> start{-65, 0.05, 0.6, 0.32};
  double current;

  void operator()(const State<4>& y, State<4>& f, double /*t*/) const {
    const auto [v, m, h, n] = y;
    f[0] = current - 120 * m * m * m * h * (v - 50) - 36 * n * n * n * n * (v + 77) - 0.3 * (v + 54.4);
    f[1] = 0.1 * (v + 40) / (1 - std::exp(-(v + 40) / 10)) * (1 - m) - 4 * std::exp(-(v + 65) / 18) * m;
    f[2] = 0.07 * std::exp(-(v + 65) / 20) * (1 - h) - h / (1 + std::exp(-(v + 35) / 10));
    f[3] = 0.01 * (v + 55) / (1 - std::exp(-(v + 55) / 10)) * (1 - n) - 0.125 * std::exp(-(v + 65) / 80) * n;
  }
};

}  // namespace bench
