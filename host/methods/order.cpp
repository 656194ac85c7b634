#include "host/methods/order.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "host/methods/composition.hpp"

namespace thetasweep::methods {
namespace {

constexpr double kTolerance = 1e-7;  // relative; coefficients may be given to eight digits

double dot(const Numbers& a, const Numbers& b) { return std::inner_product(a.begin(), a.end(), b.begin(), 0.0); }

// Of the terms in that.
double sizeOf(const Numbers& a, const Numbers& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0, std::plus(),
                            [](double x, double y) { return std::abs(x * y); });
}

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

struct Tree {
  int order;
  double density, symmetry;
  Numbers weights;  // per stage
};

// Rooted trees and their elementary weights, grown order by order. In an additive method each node is of either part.
class Forest {
 public:
  // It gets the method's weights that go with the tree's root, and returns whether to go on.
  using Visit = std::function<bool(const Tree&, const Numbers& b)>;

  Forest(const Tableau& tableau, int most, Visit visit) : tableau_(tableau), most_(most), visit_(std::move(visit)) {
    Part& own = parts_.emplace_back(Part{{}, timesGamma(tableau, tableau.b)});
    for (const Numbers& row : tableau.a) own.a.push_back(timesGamma(tableau, row));
    if (tableau.gamma != 0) linear_ = linearForm(tableau).matrix;
    if (tableau.isAdditive()) parts_.push_back({tableau.explicitA, tableau.explicitB});
  }

  // Returns the order up to which all trees were visited.
  int grow() {
    const Numbers ones(tableau_.stages(), 1);
    if (!add({1, 1, 1, ones})) return 0;
    // Where c is not the row sums, a derivative by t is a leaf of another kind.
    for (std::size_t i = 0; i < ones.size() && most_ > 1; ++i) {
      if (std::abs(children_[0].factor[i] - tableau_.c[i]) <
          1e-9 + 4 * tableau_.rounding() * sizeOf(tableau_.a[i], ones))
        continue;
      children_.push_back({1, 1, 1, tableau_.c});
      break;
    }
    for (int order = 2; order <= most_; ++order) {
      if (!attach({order, static_cast<double>(order), 1, ones}, order - 1, children_.size(), 0)) return order - 1;
    }
    return most_;
  }

 private:
  struct Part {
    Matrix a;
    Numbers b;
  };
  struct Child {
    int order;
    double density, symmetry;
    Numbers factor;      // in its parent's weights
    Numbers alone = {};  // in place of that for an only child, where Rosenbrock methods have the Jacobian's part too
  };

  bool add(const Tree& tree) {
    for (const Part& part : parts_) {
      if (!visit_(tree, part.b)) return false;
      if (tree.order < most_)
        children_.push_back(
            {tree.order, tree.density, tree.symmetry, times(part.a, tree.weights), times(linear_, tree.weights)});
    }
    return true;
  }

  // Children come in falling order of their numbers, so each tree is made once. The last was there `repeats` times.
  bool attach(const Tree& parent, int missing, std::size_t bound, int repeats) {
    if (missing == 0) return add(parent);
    for (std::size_t number = 0; number < bound && children_[number].order <= missing; ++number) {
      const Child& child = children_[number];
      const int copies = number + 1 == bound ? repeats + 1 : 1;
      Tree larger{parent.order, parent.density * child.density, parent.symmetry * child.symmetry * copies,
                  child.order == parent.order - 1 && !child.alone.empty() ? child.alone : child.factor};
      for (std::size_t i = 0; i < larger.weights.size(); ++i) larger.weights[i] *= parent.weights[i];
      if (!attach(larger, missing - child.order, number + 1, copies)) return false;
    }
    return true;
  }

  const Tableau& tableau_;
  int most_;
  Visit visit_;
  std::vector<Part> parts_;
  Matrix linear_;
  std::vector<Child> children_;
};

// The weights of alpha and then of beta in the coefficient of h^q y^(q) in the residual.
Numbers conditionOf(const Method& method, int q) {
  const std::size_t count = method.alpha.size();
  Numbers weights(2 * count);
  for (std::size_t j = 0; j < count; ++j) {
    const double x = static_cast<double>(method.steps()) / 2 - static_cast<double>(j);
    weights[j] = std::pow(x, q) / std::tgamma(q + 1);
    weights[count + j] = q == 0 ? 0 : -std::pow(x, q - 1) / std::tgamma(q);
  }
  return weights;
}

Numbers coefficientsOf(const Method& method) {
  Numbers all = method.alpha;
  all.insert(all.end(), method.beta.begin(), method.beta.end());
  return all;
}

// How far Butcher's simplifying assumptions B, C and D hold. The last two are not tried beyond the first.
struct Assumptions {
  int b = 0, c = 0, d = 0;

  // No method has a higher order than b.
  int provenOrder() const { return std::min({b, c + d + 1, 2 * c + 2}); }
};

Assumptions assumptionsOf(const Tableau& tableau) {
  const Numbers& weights = tableau.b;
  const std::size_t stages = tableau.stages();
  const auto agrees = [&](const Numbers& row, const Numbers& values, double target) {
    return std::abs(dot(row, values) - target) <= (1e-12 + 16 * tableau.rounding()) * sizeOf(row, values) + 1e-15;
  };
  int b = 0, c = 0, d = 0;
  Numbers powers(stages, 1);
  for (int k = 1; k <= 2 * static_cast<int>(stages) && b == k - 1; ++k) {
    bool holdsC = c == k - 1;
    bool holdsD = d == k - 1;
    for (std::size_t i = 0; i < stages; ++i) {
      Numbers column(stages);
      for (std::size_t j = 0; j < stages; ++j) column[j] = weights[j] * tableau.a[j][i];
      holdsC = holdsC && agrees(tableau.a[i], powers, std::pow(tableau.c[i], k) / k);
      holdsD = holdsD && agrees(column, powers, weights[i] * (1 - std::pow(tableau.c[i], k)) / k);
    }
    b += agrees(weights, powers, 1.0 / k) ? 1 : 0;
    c += holdsC ? 1 : 0;
    d += holdsD ? 1 : 0;
    for (std::size_t i = 0; i < stages; ++i) powers[i] *= tableau.c[i];
  }
  return {b, c, d};
}

int orderWithout(Tableau tableau, const Numbers& differences) {
  for (std::size_t i = 0; i < differences.size(); ++i) tableau.b[i] -= differences[i];
  for (std::size_t i = 0; i < tableau.explicitE.size(); ++i) tableau.explicitB[i] -= tableau.explicitE[i];
  return orderOf(tableau);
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

Tableau withoutIdleStages(const Tableau& tableau) {
  const LinearForm form = linearForm(tableau);
  std::vector<std::size_t> kept;
  const auto keepThoseIn = [&](const Numbers& row) {
    for (std::size_t j = 0; j < row.size(); ++j) {
      if (row[j] != 0 && std::ranges::count(kept, j) == 0) kept.push_back(j);
    }
  };
  keepThoseIn(form.weights);
  for (std::size_t next = 0; next < kept.size();) keepThoseIn(form.matrix[kept[next++]]);
  if (kept.empty()) return tableau;
  std::ranges::sort(kept);
  const auto entries = [&](const Numbers& row) {
    Numbers chosen;
    for (const std::size_t j : kept) chosen.push_back(row[j]);
    return chosen;
  };
  Tableau needed;
  for (const std::size_t i : kept) needed.a.push_back(entries(form.matrix[i]));
  needed.b = entries(form.weights);
  needed.c = entries(tableau.c);
  needed.digits = tableau.digits;
  return needed;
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

int orderOf(const Tableau& tableau) {
  const Assumptions holding = tableau.gamma != 0 || tableau.isAdditive() ? Assumptions{} : assumptionsOf(tableau);
  if (holding.provenOrder() >= 2 * std::ssize(tableau.b) - 1 && holding.provenOrder() == holding.b && holding.b > 8)
    return holding.b;  // which spares Gauss and Radau their many trees
  const auto holds = [&](const Tree& tree, const Numbers& b) {
    const double rounding = tree.order * (tableau.rounding() + 0x1p-52) * sizeOf(b, tree.weights) * tree.density;
    return std::abs(dot(b, tree.weights) * tree.density - 1) < kTolerance + 2 * rounding;
  };
  const int order = Forest(tableau, kMostNodes, holds).grow();
  return order < kMostNodes ? order : std::max(order, holding.provenOrder());
}

bool mayHaveHigherOrder(const Method& method, double theta) {
  const int order = orderOf(method, theta);
  return !method.isMultistep() && order >= kMostNodes && assumptionsOf(method.tableau).b > order;
}

int orderOf(const Method& method, double theta) {
  if (method.family == Family::splitting) return orderOfComposition(method.substeps);
  if (!method.isMultistep()) return orderOf(tableauOf(method, theta));
  for (int q = 0;; ++q) {
    const Numbers condition = conditionOf(method, q);
    const double allowed = (0.1 * kTolerance + method.tableau.rounding()) * sizeOf(condition, coefficientsOf(method));
    if (!(std::abs(dot(condition, coefficientsOf(method))) <= allowed) || q > 2 * std::ssize(method.alpha))
      return std::max(q - 1, 0);
  }
}

Method withoutRounding(Method method) {
  if (!method.isMultistep() || method.tableau.digits == 0 || orderOf(method, 0) == 0) return method;
  const Numbers given = coefficientsOf(method);
  Matrix conditions;
  Numbers residuals;
  for (int q = 0; q <= orderOf(method, 0); ++q) {
    Numbers& row = conditions.emplace_back(conditionOf(method, q));
    residuals.push_back(-dot(row, given));
    for (std::size_t j = 0; j < row.size(); ++j) row[j] *= given[j];
  }
  const Numbers changes = leastSquares(conditions, residuals);
  for (std::size_t j = 0; j < method.alpha.size(); ++j) {
    method.alpha[j] *= 1 + changes[j];
    method.beta[j] *= 1 + changes[method.alpha.size() + j];
  }
  return method;
}

int stageOrder(const Tableau& tableau) {
  const Tableau needed = withoutIdleStages(tableau);
  const Assumptions holding = assumptionsOf(needed);
  return std::min(holding.b, holding.c);
}

int embeddedOrder(const Tableau& tableau) {
  return tableau.estimatesByDefect ? static_cast<int>(tableau.stages()) : orderWithout(tableau, tableau.e);
}

// A sharpened estimate is the square of the finer one over the coarser.
int errorPowerOf(const Tableau& tableau) {
  const int finer = std::min(orderOf(tableau), embeddedOrder(tableau)) + 1;
  return tableau.coarseE.empty() ? finer : 2 * finer - (orderWithout(tableau, tableau.coarseE) + 1);
}

double errorConstant(const Method& method, double theta) {
  const int next = orderOf(method, theta) + 1;
  if (method.isMultistep()) return dot(conditionOf(method, next), coefficientsOf(method)) / method.alpha[0];
  return static_cast<double>(1 / std::tgamma(next + 1.0L) -
                             growthSeries(linearForm(tableauOf(method, theta)), next + 1).back());
}

std::optional<double> errorNorm(const Tableau& tableau) {
  const int next = orderOf(tableau) + 1;
  if (next > kMostNodes) return std::nullopt;
  double norm = 0;
  Forest(tableau, next, [&](const Tree& tree, const Numbers& b) {
    if (tree.order == next) norm = std::hypot(norm, (dot(b, tree.weights) - 1 / tree.density) / tree.symmetry);
    return true;
  }).grow();
  return norm;
}

double pointOfDiffusion(const Method& method, double theta) {
  if (method.can().splitsNoise) return 0;
  const Tableau tableau = tableauOf(method, theta);
  return static_cast<double>(
      growthSeries(linearForm(tableau.isAdditive() ? explicitPart(tableau) : tableau), 3).back());
}

std::pair<Numbers, Numbers> weightsOfTime(const Tableau& tableau) {
  Numbers d;
  for (const Numbers& row : tableau.coupling)
    d.push_back(tableau.gamma * (1 + std::inner_product(d.begin(), d.end(), row.begin(), 0.0)));
  return {times(tableau.a, d), d};
}

// With b_i(s) = s b_i + s (1 - s) q_i(s), the condition of a tree t asks that
// sum_i q_i(s) Phi_i(t) = -(1 + s + ... + s^(order - 2)) / density.
std::optional<Matrix> interpolantWeights(const Tableau& tableau, int order) {
  std::vector<Tree> trees;
  Forest(tableau, order, [&](const Tree& tree, const Numbers& /*b*/) { return trees.push_back(tree), true; }).grow();
  Matrix conditions;
  Matrix gamma(tableau.stages(), Numbers(tableau.stages()));
  for (std::size_t i = 0; i < gamma.size(); ++i) {
    gamma[i][i] = 1;
    gamma[i] = timesGamma(tableau, gamma[i]);
  }
  for (const Tree& tree : trees) conditions.push_back(times(gamma, tree.weights));
  Matrix weights;
  for (int power = 0; power <= order - 2; ++power) {
    Numbers target;
    for (const Tree& tree : trees) target.push_back(power <= tree.order - 2 ? -1 / tree.density : 0);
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
