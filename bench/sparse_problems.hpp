// Larger models with sparse Jacobians. Each is also written out as a model's text, for us.
#pragma once

#include <random>
#include <sstream>

#include "problems.hpp"

namespace bench {

struct Reaction {
  double constant;
  std::vector<int> from, to;
};

// Mass action. The parameter scales the first reaction.
struct Mechanism {
  std::vector<Reaction> reactions;
  std::vector<double> start;

  std::string text() const {
    std::ostringstream out;
    out.precision(17);
    std::vector<std::string> rates(start.size());
    for (std::size_t k = 0; k < reactions.size(); ++k) {
      out << 'r' << k << '=' << (k == 0 ? "s*" : "") << reactions[k].constant;
      for (const int i : reactions[k].from) out << "*y" << i;
      for (const int i : reactions[k].from) rates[i] += "-r" + std::to_string(k);
      for (const int i : reactions[k].to) rates[i] += "+r" + std::to_string(k);
      out << '\n';
    }
    for (std::size_t i = 0; i < start.size(); ++i)
      out << 'y' << i << "'=0" << rates[i] << "\ninit y" << i << '=' << start[i] << '\n';
    return out.str() + "par s=1\n";
  }
};

// The air pollution problem of Verwer, SIAM J. Sci. Comput. 15 (1994).
inline Mechanism pollution() {
  return {{{0.35, {0}, {1, 2}},      {26.6, {1, 3}, {0}},      {12300, {4, 1}, {0, 5}},
           {8.6e-4, {6}, {4, 4, 7}}, {8.2e-4, {6}, {7}},       {15000, {6, 5}, {4, 7}},
           {1.3e-4, {8}, {4, 7, 9}}, {24000, {8, 5}, {10}},    {16500, {10, 1}, {0, 9, 11}},
           {9000, {10, 0}, {12}},    {0.022, {12}, {10, 0}},   {12000, {9, 1}, {0, 13}},
           {1.88, {13}, {4, 6}},     {16300, {0, 5}, {14}},    {4.8e6, {2}, {3}},
           {3.5e-4, {3}, {15}},      {0.0175, {3}, {2}},       {1e8, {15}, {5, 5}},
           {4.44e11, {15}, {2}},     {1240, {16, 5}, {4, 17}}, {2.1, {18}, {1}},
           {5.78, {18}, {0, 2}},     {0.0474, {0, 3}, {18}},   {1780, {18, 0}, {19}},
           {3.12, {19}, {18, 0}}},
          {0, 0.2, 0, 0.04, 0, 0, 0.1, 0.3, 0.01, 0, 0, 0, 0, 0, 0, 0, 0.007, 0, 0, 0}};
}

// Reversible bindings and conversions over five decades of speed: between near neighbours, but one in ten anywhere.
template <int Species>
Mechanism randomNetwork() {
  std::mt19937 random(Species);
  const auto uniform = [&](double low, double high) {
    return low + (high - low) * 0x1p-32 * static_cast<double>(random());
  };
  const auto partner = [&](int i) {
    return (i + 1 + static_cast<int>(uniform(0, uniform(0, 1) < 0.9 ? 6 : Species - 1))) % Species;
  };
  Mechanism network;
  for (int i = 0; i < Species; ++i) {
    Reaction forward{std::pow(10, uniform(-1, 4)), {i}, {partner(i)}};
    if (i % 2 == 0) forward.from.push_back(partner(i));
    network.reactions.push_back(forward);
    network.reactions.push_back({forward.constant * std::pow(10, uniform(-1, 1)), forward.to, forward.from});
    network.start.push_back(uniform(0.1, 1));
  }
  return network;
}

template <Mechanism (*Make)(), int End>
struct Chemistry {
  static inline const Mechanism mechanism = Make();
  static inline const std::vector<double> start = Make().start;
  static inline const Family family{"", "s", 0.9, 1.1, End, Make().text()};
  double s;

  void operator()(const double* y, double* f, double /*t*/) const {
    std::fill_n(f, start.size(), 0.0);
    for (const Reaction& reaction : mechanism.reactions) {
      double rate = constantOf(reaction);
      for (const int i : reaction.from) rate *= y[i];
      for (const int i : reaction.from) f[i] -= rate;
      for (const int i : reaction.to) f[i] += rate;
    }
  }

  // add(row, column, term)
  template <class Add>
  void jacobian(const double* y, Add add) const {
    for (const Reaction& reaction : mechanism.reactions) {
      for (const int& by : reaction.from) {
        double slope = constantOf(reaction);
        for (const int& other : reaction.from) slope *= &other == &by ? 1 : y[other];
        for (const int i : reaction.from) add(i, by, -slope);
        for (const int i : reaction.to) add(i, by, slope);
      }
    }
  }

  double constantOf(const Reaction& reaction) const {
    return &reaction == mechanism.reactions.data() ? s * reaction.constant : reaction.constant;
  }
};

// With diffusion on a line, as in Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.1.
template <int Points>
struct Brusselator {
  static constexpr double kDiffusion = 0.02 * (Points + 1) * (Points + 1);

  static std::vector<double> startValues() {
    std::vector<double> y(std::size_t{2} * Points, 3);
    for (int i = 0; i < Points; ++i) y[i] = 1 + std::sin(2 * M_PI * (i + 1) / (Points + 1));
    return y;
  }

  static std::string text() {
    const std::string all = "[1.." + std::to_string(Points) + "]";
    const std::string end = std::to_string(Points + 1);
    return "par a=1\n!d=0.02*" + end + "^2\nu0=1\nv0=3\nu" + end + "=1\nv" + end + "=3\n" +  //
           "u" + all + "'=a+u[j]^2*v[j]-4*u[j]+d*(u[j-1]-2*u[j]+u[j+1])\n" +                 //
           "v" + all + "'=3*u[j]-u[j]^2*v[j]+d*(v[j-1]-2*v[j]+v[j+1])\n" +                   //
           "u" + all + "(0)=1+sin(2*pi*[j]/" + end + ")\nv" + all + "(0)=3\n";
  }

  static inline const std::vector<double> start = startValues();
  static inline const Family family{"", "a", 0.9, 1.1, 10, text()};
  double a;

  void operator()(const double* y, double* f, double /*t*/) const {
    const auto spread = [](const double* w, int i, double edge) {
      return kDiffusion * ((i > 0 ? w[i - 1] : edge) - 2 * w[i] + (i + 1 < Points ? w[i + 1] : edge));
    };
    for (int i = 0; i < Points; ++i) {
      const double reaction = y[i] * y[i] * y[Points + i];
      f[i] = a + reaction - 4 * y[i] + spread(y, i, 1);
      f[Points + i] = 3 * y[i] - reaction + spread(y + Points, i, 3);
    }
  }

  template <class Add>
  void jacobian(const double* y, Add add) const {
    for (int u = 0, v = Points; u < Points; ++u, ++v) {
      add(u, u, 2 * y[u] * y[v] - 4 - 2 * kDiffusion);
      add(u, v, y[u] * y[u]);
      add(v, u, 3 - 2 * y[u] * y[v]);
      add(v, v, -y[u] * y[u] - 2 * kDiffusion);
      for (const int i : {u, v}) {
        if (u > 0) add(i, i - 1, kDiffusion);
        if (u + 1 < Points) add(i, i + 1, kDiffusion);
      }
    }
  }
};

using Pollution = Chemistry<pollution, 60>;
template <int Species>
using Network = Chemistry<randomNetwork<Species>, 10>;

}  // namespace bench
