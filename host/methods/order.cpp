#include "host/methods/order.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace thetasweep::methods {
namespace {

constexpr int kHighestOrder = 12;
constexpr double kTolerance = 1e-7;  // relative; coefficients may be given to eight digits

double dot(const Numbers& a, const Numbers& b) { return std::inner_product(a.begin(), a.end(), b.begin(), 0.0); }

Numbers times(const Matrix& matrix, const Numbers& x) {
  Numbers product;
  for (const Numbers& row : matrix) product.push_back(dot(row, x));
  return product;
}

// row Gamma, where the inverse of Gamma is I / gamma - C. That undoes the change of variables which
// Rosenbrock codes make (Hairer and Wanner, section IV.7).
Numbers timesGamma(const Tableau& tableau, Numbers row) {
  if (tableau.gamma == 0) return row;
  for (std::size_t j = row.size(); j-- > 0;) {
    for (std::size_t i = j + 1; i < row.size(); ++i) row[j] += row[i] * tableau.coupling[i][j];
    row[j] *= tableau.gamma;
  }
  return row;
}

// Rooted trees and their elementary weights, grown order by order.
class Forest {
 public:
  struct Tree {
    int order;
    double density;
    Numbers weights;      // per stage
    Numbers asChild;      // its factor in a parent with several children
    Numbers asOnlyChild;  // where Rosenbrock methods have the Jacobian's part too
  };

  explicit Forest(const Tableau& tableau) : linear_(linearForm(tableau).matrix) {
    for (const Numbers& row : tableau.a) nonlinear_.push_back(timesGamma(tableau, row));
    const Numbers ones(tableau.stages(), 1);
    add(1, 1, ones);
    // Where c is not the row sums, a derivative by t is a leaf of another kind.
    for (std::size_t i = 0; i < ones.size(); ++i) {
      if (std::abs(trees[0].asChild[i] - tableau.c[i]) < 1e-9) continue;
      trees.push_back({1, 1, ones, tableau.c, tableau.c});
      break;
    }
  }

  void grow(int order) { attach(order, order - 1, trees.size(), 0, order, trees[0].weights); }

  std::vector<Tree> trees;

 private:
  void add(int order, double density, const Numbers& weights) {
    trees.push_back({order, density, weights, times(nonlinear_, weights), times(linear_, weights)});
  }

  // Children come in falling order of their numbers, so each tree is made once.
  void attach(int order, int missing, std::size_t bound, int children, double density, Numbers weights) {
    if (missing == 0) return add(order, density, weights);
    for (std::size_t child = 0; child < bound && trees[child].order <= missing; ++child) {
      const Tree tree = trees[child];
      Numbers product = children == 0 && tree.order == missing ? tree.asOnlyChild : tree.asChild;
      for (std::size_t i = 0; i < product.size(); ++i) product[i] *= weights[i];
      attach(order, missing - tree.order, child + 1, children + 1, density * tree.density, std::move(product));
    }
  }

  Matrix linear_, nonlinear_;
};

// The coefficient of h^q y^(q) in the residual, and the size of its terms.
std::pair<double, double> residualTerm(const Method& method, int q) {
  double sum = 0;
  double size = 0;
  for (std::size_t j = 0; j < method.alpha.size(); ++j) {
    const double x = static_cast<double>(method.steps()) / 2 - static_cast<double>(j);
    const double value = method.alpha[j] * std::pow(x, q) / std::tgamma(q + 1);
    const double slope = q == 0 ? 0 : method.beta[j] * std::pow(x, q - 1) / std::tgamma(q);
    sum += value - slope;
    size += std::abs(value) + std::abs(slope);
  }
  return {sum, size};
}

int orderWithout(const Tableau& tableau, const Numbers& differences) {
  Numbers weights = tableau.b;
  for (std::size_t i = 0; i < weights.size(); ++i) weights[i] -= differences[i];
  return orderOf(tableau, weights);
}

}  // namespace

LinearForm linearForm(const Tableau& tableau) {
  LinearForm form{tableau.a, timesGamma(tableau, tableau.b)};
  for (std::size_t i = 0; tableau.gamma != 0 && i < tableau.stages(); ++i) {
    form.matrix[i][i] += 1;
    form.matrix[i] = timesGamma(tableau, form.matrix[i]);
  }
  return form;
}

std::vector<long double> growthSeries(const LinearForm& form, std::size_t terms) {
  std::vector<long double> series{1};
  std::vector<long double> power(form.weights.size(), 1);
  while (series.size() < terms) {
    series.push_back(std::inner_product(power.begin(), power.end(), form.weights.begin(), 0.0L));
    const std::vector<long double> last = power;
    for (std::size_t i = 0; i < power.size(); ++i) {
      power[i] = std::inner_product(last.begin(), last.end(), form.matrix[i].begin(), 0.0L);
    }
  }
  return series;
}

int orderOf(const Tableau& tableau, const Numbers& weights) {
  const Numbers standard = timesGamma(tableau, weights);
  Forest forest(tableau);
  for (int order = 1; order <= kHighestOrder; ++order) {
    if (order > 1) forest.grow(order);
    for (const Forest::Tree& tree : forest.trees) {
      if (tree.order == order && !(std::abs(dot(standard, tree.weights) * tree.density - 1) < kTolerance))
        return order - 1;
    }
  }
  return kHighestOrder;
}

int orderOf(const Method& method, double theta) {
  if (!method.isMultistep()) {
    const Tableau tableau = tableauOf(method, theta);
    return orderOf(tableau, tableau.b);
  }
  for (int q = 0;; ++q) {
    const auto [sum, size] = residualTerm(method, q);
    if (!(std::abs(sum) <= 0.1 * kTolerance * size) || q > 2 * std::ssize(method.alpha)) return std::max(q - 1, 0);
  }
}

int embeddedOrder(const Tableau& tableau) { return orderWithout(tableau, tableau.e); }

// A sharpened estimate is the square of the finer one over the coarser.
int errorPowerOf(const Tableau& tableau) {
  const int finer = std::min(orderOf(tableau, tableau.b), embeddedOrder(tableau)) + 1;
  return tableau.coarseE.empty() ? finer : 2 * finer - (orderWithout(tableau, tableau.coarseE) + 1);
}

double errorConstant(const Method& method, double theta) {
  const int next = orderOf(method, theta) + 1;
  if (method.isMultistep()) return residualTerm(method, next).first / method.alpha[0];
  return static_cast<double>(1 / std::tgamma(next + 1.0L) -
                             growthSeries(linearForm(tableauOf(method, theta)), next + 1).back());
}

// With b_i(s) = s b_i + s (1 - s) q_i(s), the condition of a tree t asks that
// sum_i q_i(s) Phi_i(t) = -(1 + s + ... + s^(order - 2)) / density.
std::optional<Matrix> interpolantWeights(const Tableau& tableau, int order) {
  Forest forest(tableau);
  for (int size = 2; size <= order; ++size) forest.grow(size);
  Matrix conditions;
  for (const Forest::Tree& tree : forest.trees) conditions.push_back(tree.weights);
  Matrix weights;
  for (int power = 0; power <= order - 2; ++power) {
    Numbers target;
    for (const Forest::Tree& tree : forest.trees) target.push_back(power <= tree.order - 2 ? -1 / tree.density : 0);
    Numbers& row = weights.emplace_back(leastSquares(conditions, target));
    for (double& weight : row) weight = std::abs(weight) < 1e-13 ? 0 : weight;
    const Numbers reached = times(conditions, row);
    for (std::size_t i = 0; i < target.size(); ++i) {
      if (!(std::abs(reached[i] - target[i]) < 1e-11)) return std::nullopt;
    }
  }
  return weights;
}

}  // namespace thetasweep::methods
