// The collocation methods of Gauss and Radau, computed from Legendre's polynomials.
#include <utility>

#include "host/methods/method.hpp"

namespace thetasweep::methods {
namespace {

using Precise = long double;
using Nodes = std::vector<Precise>;

// Shifted to [0, 1].
Precise legendre(int degree, Precise x) {
  Precise before = 0;
  Precise value = 1;
  for (int n = 0; n < degree; ++n)
    before = std::exchange(value, ((2 * n + 1) * (2 * x - 1) * value - n * before) / (n + 1));
  return value;
}

// Those inside (0, 1), which must be simple and not crowded.
template <class Function>
Nodes zerosOf(Function f) {
  constexpr int kCells = 101;
  Nodes zeros;
  for (int cell = 0; cell < kCells - 1; ++cell) {
    Precise low = Precise(cell) / kCells;
    Precise high = Precise(cell + 1) / kCells;
    const bool isNegative = f(low) < 0;
    if (isNegative == (f(high) < 0)) continue;
    for (int i = 0; i < 64; ++i) ((f((low + high) / 2) < 0) == isNegative ? low : high) = (low + high) / 2;
    zeros.push_back(high);
  }
  return zeros;
}

Nodes gaussNodes(int count) {
  return zerosOf([=](Precise x) { return legendre(count, x); });
}

// Its entries are integrals of the nodes' Lagrange polynomials, which Gauss's quadrature gives exactly.
Tableau collocation(const Nodes& nodes) {
  const auto count = static_cast<int>(nodes.size());
  const Nodes points = gaussNodes(count);
  const auto integralsUpTo = [&](Precise end) {
    Nodes sums(nodes.size());
    for (const Precise point : points) {
      const Precise slope = count * legendre(count - 1, point);
      for (int j = 0; j < count; ++j) {
        Precise term = end * 4 * point * (1 - point) / (slope * slope);
        for (const Precise other : nodes) term *= other == nodes[j] ? 1 : (end * point - other) / (nodes[j] - other);
        sums[j] += term;
      }
    }
    return Numbers(sums.begin(), sums.end());
  };
  Tableau tableau{.a = {}, .b = integralsUpTo(1), .c = Numbers(nodes.begin(), nodes.end())};
  for (const Precise node : nodes) tableau.a.push_back(integralsUpTo(node));
  return tableau;
}

}  // namespace

Tableau gauss(int stages) { return collocation(gaussNodes(stages)); }

Tableau radau(int stages) {
  Nodes nodes = zerosOf([=](Precise x) { return legendre(stages, x) - legendre(stages - 1, x); });
  nodes.push_back(1);
  Tableau tableau = collocation(nodes);
  tableau.estimatesByDefect = true;
  return tableau;
}

}  // namespace thetasweep::methods
