#include "host/methods/nonlinear_stability.hpp"

#include <algorithm>

#include "host/methods/order.hpp"

namespace thetasweep::methods {
namespace {

double sspOfMultistep(const Method& method) {
  double least = INFINITY;
  for (std::size_t j = 0; j <= method.steps(); ++j) {
    const double ofValue = -method.alpha[j] / method.alpha[0];
    const double ofSlope = method.beta[j] / method.alpha[0];
    if (ofSlope < 0 || (j > 0 && ofValue < 0)) return 0;
    if (j > 0 && ofSlope > 0) least = std::min(least, ofValue / ofSlope);
  }
  return least + 0.0;
}

// Kraaijevanger's test for a positive radius: no entry of K is negative, and K^2 has none where K has none.
bool isMonotonicNearZero(const Matrix& k) {
  for (const Numbers& row : k) {
    for (std::size_t j = 0; j < k.size(); ++j) {
      for (std::size_t between = 0; between < k.size(); ++between) {
        if (row[j] < 0 || (row[j] == 0 && row[between] * k[between][j] != 0)) return false;
      }
    }
  }
  return true;
}

// Whether each stage is a convex combination of the start and of Euler's steps of h / r from the stages. With
// S = (I + r K)^-1, the weights are S 1 and I - S.
bool isMonotonicAt(Matrix k, double r, double slack) {
  for (std::size_t i = 0; i < k.size(); ++i) {
    for (double& entry : k[i]) entry *= r;
    k[i][i] += 1;
  }
  const Matrix s = inverse(k);
  for (std::size_t i = 0; i < s.size(); ++i) {
    double ofStart = 0;
    for (std::size_t j = 0; j < s.size(); ++j) {
      if (!(s[i][j] - (i == j ? 1 : 0) <= slack)) return false;
      ofStart += s[i][j];
    }
    if (ofStart < -slack) return false;
  }
  return true;
}

// M = B A + A' B - b b' with B = diag(b), and what rounding may leave of it.
struct AlgebraicMatrix {
  Matrix entries;
  double rounding = 0;

  explicit AlgebraicMatrix(const Tableau& tableau) : entries(tableau.a) {
    const Numbers& b = tableau.b;
    for (std::size_t i = 0; i < b.size(); ++i) {
      double size = 0;
      for (std::size_t j = 0; j < b.size(); ++j) {
        entries[i][j] = b[i] * tableau.a[i][j] + b[j] * tableau.a[j][i] - b[i] * b[j];
        size += std::abs(b[i] * tableau.a[i][j]) + std::abs(b[j] * tableau.a[j][i]) + std::abs(b[i] * b[j]);
      }
      rounding = std::max(rounding, (1e-13 + 2 * tableau.rounding()) * size);
    }
  }
};

}  // namespace

// The radius of absolute monotonicity (J. F. B. M. Kraaijevanger, BIT 31, 482-528, 1991) of K, which is A over b.
double sspCoefficient(const Method& method, double theta) {
  if (method.isMultistep()) return sspOfMultistep(method);
  const Tableau tableau = withoutIdleStages(tableauOf(method, theta));
  Matrix k = tableau.a;
  k.push_back(tableau.b);
  for (Numbers& row : k) row.push_back(0);
  if (!isMonotonicNearZero(k)) return 0;
  const auto holds = [&](double r) { return isMonotonicAt(k, r, 1e-14 + tableau.rounding()); };
  double high = 1;
  while (holds(high)) {
    if ((high *= 2) > 1e12) return INFINITY;
  }
  double low = 0;
  for (int i = 0; i < 60; ++i) (holds((low + high) / 2) ? low : high) = (low + high) / 2;
  return low;
}

bool isAlgebraicallyStable(const Tableau& tableau) {
  const AlgebraicMatrix m(tableau);
  return std::ranges::min(tableau.b) >= 0 &&
         std::ranges::all_of(eigenvalues(m.entries), [&](Complex value) { return value.real() >= -m.rounding; });
}

bool isSymplectic(const Tableau& tableau) {
  const AlgebraicMatrix m(tableau);
  return std::ranges::all_of(eigenvalues(m.entries), [&](Complex value) { return std::abs(value) <= m.rounding; });
}

}  // namespace thetasweep::methods
