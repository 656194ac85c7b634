#include "host/methods/stability.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "host/support/fail.hpp"
#include "host/support/limits.hpp"

namespace thetasweep::methods {
namespace {

using std::numbers::pi;

constexpr double kRounding = 1e-12;
constexpr double kTouching = 1 + 1e-9;  // the humps of an optimal polynomial reach 1 exactly
constexpr std::size_t kMostStagesByPowers = 8;

template <class Number>
Number horner(const Numbers& coefficients, Number z) {
  Number sum = 0;
  for (auto c = coefficients.rbegin(); c != coefficients.rend(); ++c) sum = sum * z + *c;
  return sum;
}

// The roots of a - factor b.
std::vector<Complex> rootsOfDifference(const Numbers& a, Complex factor, const Numbers& b) {
  std::vector<Complex> difference(a.begin(), a.end());
  difference.resize(std::max(a.size(), b.size()));
  for (std::size_t j = 0; j < b.size(); ++j) difference[j] -= factor * b[j];
  return polynomialRoots(difference);
}

// A sum that is 0 if all that is left of it is the rounding of its terms.
class CancellingSum {
 public:
  void add(long double term) {
    sum_ += term;
    size_ += std::abs(term);
  }
  long double value(double rounding) const { return std::abs(sum_) > rounding * size_ ? sum_ : 0; }

 private:
  long double sum_ = 0, size_ = 0;
};

Numbers trimmed(const std::vector<long double>& coefficients) {
  Numbers result(coefficients.begin(), coefficients.end());
  while (result.size() > 1 && result.back() == 0) result.pop_back();
  return result;
}

// det(I - z matrix), if that is triangular.
std::vector<long double> productOfDiagonal(const Matrix& matrix) {
  std::vector<long double> q(matrix.size() + 1);
  q[0] = 1;
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    for (std::size_t k = i + 1; k > 0; --k) q[k] -= matrix[i][i] * q[k - 1];
  }
  return q;
}

// And of any other, by Newton's identities.
std::vector<long double> denominator(const Matrix& matrix) {
  const std::size_t n = matrix.size();
  std::vector<long double> traces(n + 1);
  for (std::size_t column = 0; column < n; ++column) {
    std::vector<long double> power(n);
    power[column] = 1;
    for (std::size_t k = 1; k <= n; ++k) {
      const std::vector<long double> last = std::exchange(power, std::vector<long double>(n));
      for (std::size_t i = 0; i < n; ++i) {
        for (std::size_t j = 0; j < n; ++j) power[i] += matrix[i][j] * last[j];
      }
      traces[k] += power[column];
    }
  }
  std::vector<long double> q{1};
  for (std::size_t k = 1; k <= n; ++k) {
    CancellingSum sum;
    for (std::size_t j = 1; j <= k; ++j) sum.add(-traces[j] * q[k - j]);
    q.push_back(sum.value(kRounding) / static_cast<long double>(k));
  }
  return q;
}

double growthByStages(const LinearForm& form, Complex z) {
  std::vector<Complex> stages;
  const auto combined = [&](const Numbers& row) {
    return 1.0 + z * std::inner_product(stages.begin(), stages.end(), row.begin(), Complex());
  };
  for (const Numbers& row : form.matrix) stages.push_back(combined(row) / (1.0 - z * row[stages.size()]));
  const double growth = std::abs(combined(form.weights));
  return std::isnan(growth) ? INFINITY : growth;
}

// R(z) = root where 1 / z is an eigenvalue of A + 1 b' / (root - 1).
std::vector<Complex> locusByStages(const LinearForm& form, Complex root) {
  const Complex offset = std::abs(root - 1.0) < 1e-7 ? Complex(0, 1e-7) : root - 1.0;
  ComplexMatrix matrix;
  for (const Numbers& row : form.matrix) {
    auto& entries = matrix.emplace_back(row.begin(), row.end());
    for (std::size_t j = 0; j < entries.size(); ++j) entries[j] += form.weights[j] / offset;
  }
  std::vector<Complex> points = eigenvalues(matrix);
  std::erase_if(points, [](Complex value) { return std::abs(value) < 1e-9; });
  for (Complex& point : points) point = 1.0 / point;
  return points;
}

template <class Predicate>
double lastWhere(Predicate holds, double inside, double outside) {
  for (int i = 0; i < 200; ++i) (holds((inside + outside) / 2) ? inside : outside) = (inside + outside) / 2;
  return inside;
}

template <class Function>
double minimiser(Function f, double low, double high, int thirds = 80) {
  for (int i = 0; i < thirds; ++i) {
    const double third = (high - low) / 3;
    f(low + third) < f(high - third) ? high -= third : low += third;
  }
  return (low + high) / 2;
}

// Stability can change only at the sorted `marks`. Returns the one where it first fails.
template <class Predicate>
double firstFailure(std::vector<double> marks, Predicate isStable) {
  marks.push_back(0);  // the others are positive
  std::sort(marks.begin(), marks.end());
  for (std::size_t i = 0; i < marks.size(); ++i) {
    const double next = i + 1 < marks.size() ? marks[i + 1] : std::max(4 * marks[i], 4.0);
    if (next > marks[i] * (1 + 1e-7) && !isStable((marks[i] + std::min(next, 4 * marks[i] + 4)) / 2)) return marks[i];
  }
  return INFINITY;
}

}  // namespace

LinearStability::LinearStability(const Method& method, double theta)
    : oneStep_(!method.isMultistep()), rounding_(kRounding + 4 * method.tableau.rounding()) {
  if (!oneStep_) {
    const Method exact = withoutRounding(method);
    first_.assign(exact.alpha.rbegin(), exact.alpha.rend());
    second_.assign(exact.beta.rbegin(), exact.beta.rend());
    return;
  }
  // An idle stage would put the same factor into P and Q.
  const LinearForm& form = form_ = linearForm(withoutIdleStages(tableauOf(method, theta)));
  staged_ = form.weights.size() > kMostStagesByPowers && !method.isFullyImplicit();
  const std::vector<long double> q =
      method.isFullyImplicit() ? denominator(form.matrix) : productOfDiagonal(form.matrix);
  const std::vector<long double> series = growthSeries(form, q.size());
  std::vector<long double> p;
  for (std::size_t k = 0; k < q.size(); ++k) {
    CancellingSum sum;
    for (std::size_t j = 0; j <= k; ++j) sum.add(q[j] * series[k - j]);
    p.push_back(sum.value(rounding_));
  }
  first_ = trimmed(p);
  second_ = trimmed(q);
}

// Each stage is a polynomial in h lambda.
LinearStability::LinearStability(const Tableau& pair, double hmu)
    : oneStep_(true), rounding_(kRounding + 4 * pair.rounding()), second_{1} {
  std::vector<std::vector<long double>> stages;
  const auto combined = [&](const Numbers& ofStiff, const Numbers& ofRest, double divisor) {
    if (divisor == 0) badInput("the method has a pole at --hmu {}; choose another", hmu);
    std::vector<long double> sum(stages.size() + 1);
    sum[0] = 1;
    for (std::size_t j = 0; j < stages.size(); ++j) {
      for (std::size_t k = 0; k <= j; ++k) {
        sum[k] += hmu * ofStiff[j] * stages[j][k];
        sum[k + 1] += ofRest[j] * stages[j][k];
      }
    }
    for (long double& coefficient : sum) coefficient /= divisor;
    return sum;
  };
  for (std::size_t i = 0; i < pair.stages(); ++i)
    stages.push_back(combined(pair.a[i], pair.explicitA[i], 1 - hmu * pair.a[i][i]));
  first_ = trimmed(combined(pair.b, pair.explicitB, 1));
  form_.weights = pair.b;
}

double LinearStability::growth(Complex z) const {
  if (staged_) return growthByStages(form_, z);
  if (oneStep_) return std::abs(horner(first_, z)) / std::abs(horner(second_, z));
  const std::vector<Complex> roots = rootsOfDifference(first_, z, second_);
  double largest = roots.size() + 1 < first_.size() ? INFINITY : 0;
  for (const Complex root : roots) largest = std::max(largest, std::abs(root));
  return largest;
}

std::vector<Complex> LinearStability::locus(double angle) const {
  const Complex root = std::polar(1.0, angle);
  if (staged_) return locusByStages(form_, root);
  if (oneStep_) return rootsOfDifference(first_, root, second_);
  return {horner(first_, root) / horner(second_, root)};
}

// |Q|^2 - |P|^2 along the ray is a polynomial. Dropping the terms that cancel shows its sign near 0,
// where the growth itself differs from 1 by less than rounding.
Numbers LinearStability::marginAlong(Complex unit) const {
  std::vector<CancellingSum> sums(2 * std::max(first_.size(), second_.size()));
  std::vector<Complex> powers{1};
  while (powers.size() < sums.size()) powers.push_back(powers.back() * unit);
  for (const auto& [polynomial, sign] : {std::pair{&second_, 1}, std::pair{&first_, -1}}) {
    for (std::size_t i = 0; i < polynomial->size(); ++i) {
      for (std::size_t j = 0; j < polynomial->size(); ++j) {
        sums[i + j].add(sign * (*polynomial)[i] * (*polynomial)[j] * powers[i > j ? i - j : j - i].real());
      }
    }
  }
  Numbers margin;
  for (const CancellingSum& sum : sums) {
    if (!margin.empty() || sum.value(rounding_) != 0) margin.push_back(static_cast<double>(sum.value(rounding_)));
  }
  return margin;
}

// Steps out along the ray, from each r to next(r), and looks at the top of each hump of the growth.
double LinearStability::firstExcess(Complex unit, double end, const std::function<double(double)>& next) const {
  const auto at = [&](double r) { return growth(r * unit); };
  std::array<double, 3> r{0, 0, 0};
  std::array<double, 3> value{1, 1, 1};
  while (r[2] < end) {
    r = {r[1], r[2], next(r[2])};
    value = {value[1], value[2], at(r[2])};
    double worst = r[2];
    if (value[1] > 0.9 && value[1] > value[0] && value[1] >= value[2])
      worst = minimiser([&](double x) { return -at(x); }, r[0], r[2], 24);
    if (std::max(value[2], at(worst)) > kTouching) {
      return lastWhere([&](double x) { return at(x) <= 1 + kRounding / 100; }, r[0],
                       at(worst) > kTouching ? worst : r[2]);
    }
  }
  return INFINITY;
}

double LinearStability::scannedReach(Complex unit) const {
  const auto stages = static_cast<double>(form_.weights.size());
  if (!hasManyStages())
    return firstExcess(unit, 1e9, [&](double r) { return r + std::max(r, 0.1) / (4 * stages * stages); });
  // That would take too long. But a polynomial that is bounded on an interval has humps no closer than Chebyshev's.
  double reach = 1;
  while (reach < 1e9 && growth(reach * unit) <= 1 + 1e-9) reach *= 2;
  for (double end = INFINITY; reach < 0.999 * end && reach > 0;) {
    end = reach;
    const auto next = [&](double r) {
      return end * (1 - std::cos(std::min(std::acos(1 - 2 * r / end) + pi / (4 * stages), pi))) / 2;
    };
    reach = std::min(firstExcess(unit, end, next), end);
  }
  return reach;
}

bool LinearStability::hasManyStages() const { return form_.weights.size() > limits::kStages; }

double LinearStability::oneStepReach(Complex unit) const {
  const Numbers margin = marginAlong(unit);
  if (!margin.empty() && margin[0] < 0) return 0;
  if (staged_) return scannedReach(unit);
  std::vector<double> marks;
  for (const Complex root : polynomialRoots({margin.begin(), margin.end()})) {
    if (root.real() > 0 && std::abs(root.imag()) < 1e-9 * root.real()) marks.push_back(root.real());
  }
  Numbers sizes = margin;
  for (double& size : sizes) size = std::abs(size);
  // Where the margin is lost in the rounding of its terms, the growth decides.
  const auto staysBelow = [&](double limit) {
    return [&, limit](double r) {
      const double value = horner(margin, r);
      return std::abs(value) < 1e-14 * horner(sizes, r) ? growth(r * unit) <= limit : value >= 0;
    };
  };
  const double found = firstFailure(std::move(marks), staysBelow(kTouching));
  // A polynomial grows in the end, so the roots have missed it, as they can where one is double.
  if (std::isinf(found) && first_.size() > second_.size()) return scannedReach(unit);
  return std::isnormal(found) ? lastWhere(staysBelow(1), found * (1 - 1e-6), found * (1 + 1e-6)) : found;
}

// Where the locus crosses the ray or, if it runs along it, where it turns round.
std::vector<double> LinearStability::locusCrossings(Complex unit) const {
  const auto turned = [&](double angle) { return locus(angle)[0] / unit; };
  std::vector<double> angles;
  for (int i = -2100; i <= 2100; ++i) angles.push_back(pi * (i + 0.5) / 2048);
  for (int i = 12; i < 40; ++i) angles.insert(angles.end(), {std::ldexp(1, -i), -std::ldexp(1, -i)});
  std::sort(angles.begin(), angles.end());

  std::vector<double> marks;
  std::optional<double> last;  // the last angle that is clearly on one side
  for (const double angle : angles) {
    const Complex z = turned(angle);
    if (!(std::abs(z.imag()) > 1e-14 * (1 + std::norm(z)))) continue;
    const auto onLastSide = [&](double at) { return (turned(at).imag() > 0) == (turned(*last).imag() > 0); };
    if (last && !onLastSide(angle) && *last * angle > 0)
      marks.push_back(turned(lastWhere(onLastSide, *last, angle)).real());
    last = angle;
  }
  for (std::size_t i = 1; !last && i + 1 < angles.size(); ++i) {
    const auto depth = [&](double at) { return -turned(at).real(); };
    if (depth(angles[i]) <= std::min(depth(angles[i - 1]), depth(angles[i + 1]))) {
      marks.push_back(-depth(minimiser(depth, angles[i - 1], angles[i + 1])));
    }
  }
  std::erase_if(marks, [](double mark) { return !(mark > 1e-12 && mark < 1e9); });
  return marks;
}

double LinearStability::reach(Complex direction) const {
  const Complex unit = direction / std::abs(direction);
  if (oneStep_) return oneStepReach(unit);
  if (!isZeroStable()) return 0;
  return firstFailure(locusCrossings(unit), [&](double r) { return growth(r * unit) <= 1 + kRounding; });
}

bool LinearStability::isZeroStable() const {
  if (oneStep_) return true;
  const std::vector<Complex> roots = polynomialRoots({first_.begin(), first_.end()});
  for (std::size_t i = 0; i < roots.size(); ++i) {
    if (std::abs(roots[i]) > 1 + 1e-7) return false;
    for (std::size_t j = 0; j < i; ++j) {
      if (std::abs(roots[i]) > 1 - 1e-6 && std::abs(roots[i] - roots[j]) < 1e-5) return false;
    }
  }
  return true;
}

// The smallest angle, in degrees, between the negative real axis and these points of the locus.
double LinearStability::wedgeAt(double angle) const {
  double smallest = 90;
  for (const Complex z : locus(angle)) {
    if (std::abs(z) < 1e6 && z.real() < -10 * rounding_ * (1 + std::norm(z)))
      smallest = std::min(smallest, std::abs(std::arg(-z)) * 180 / pi);
  }
  return smallest;
}

double LinearStability::alphaDegrees() const {
  if (!alpha_) alpha_ = widestWedge();
  return *alpha_;
}

double LinearStability::widestWedge() const {
  if (std::isfinite(reach(-1))) return 0;
  constexpr int kSamples = 1024;
  constexpr double kSpacing = pi / kSamples;
  std::pair<double, double> best{90, 0};
  for (int i = 0; i <= kSamples; ++i) best = std::min(best, {wedgeAt(i * kSpacing), i * kSpacing});
  const auto wedge = [&](double angle) { return wedgeAt(angle); };
  return std::min(best.first, wedgeAt(minimiser(wedge, best.second - kSpacing, best.second + kSpacing)));
}

// The locus shows the left half-plane less finely than the imaginary axis shows itself.
bool LinearStability::isAStable() const { return alphaDegrees() == 90 && (!oneStep_ || std::isinf(reach({0, 1}))); }

bool LinearStability::isLStable() const {
  const bool vanishesAtInfinity =
      oneStep_ ? first_.size() < second_.size()
               : std::all_of(second_.begin(), second_.end() - 1, [](double c) { return c == 0; });
  return vanishesAtInfinity && isAStable();
}

double LinearStability::atInfinity() const {
  if (oneStep_)
    return first_.size() > second_.size()   ? INFINITY
           : first_.size() < second_.size() ? 0
                                            : first_.back() / second_.back();
  double largest = second_.back() == 0 ? INFINITY : 0;
  for (const Complex root : polynomialRoots({second_.begin(), second_.end()}))
    largest = std::max(largest, std::abs(root));
  return largest;
}

std::pair<double, double> linigerOptimum() {
  const auto worst = [](double theta) {
    const auto excess = [&](double z) { return std::exp(z) - (1 + (1 - theta) * z) / (1 - theta * z); };
    // The error has one negative hump, and then rises to its limit at minus infinity.
    return std::max(-excess(minimiser(excess, -10, 0)), (1 - theta) / theta);
  };
  const double theta = minimiser(worst, 0.5, 1);
  return {theta, worst(theta)};
}

// s = x + W(a) / lag with a = y lag exp(-x lag), on the principal branch of Lambert's W.
double delayEquationAbscissa(Complex x, double y, double lag) {
  if (y == 0 || lag == 0) return x.real() + y;
  const Complex log(std::log(std::abs(y) * lag) - x.real() * lag,
                    std::remainder((y < 0 ? pi : 0) - x.imag() * lag, 2 * pi));
  if (log.real() < -30) return x.real();
  const Complex a = std::exp(Complex(std::min(log.real(), 10.0), log.imag()));
  const Complex root = std::sqrt(2.0 * (std::numbers::e * a + 1.0));
  // Winitzki's approximation, then Newton's method on w = a exp(-w).
  Complex w =
      log.real() > 10
          ? log - std::log(log)
          : (2.0 * std::log(1.0 + 0.8842 * root) - std::log(1.0 + 0.9294 * std::log(1.0 + 0.5106 * root)) - 1.213) /
                (1.0 + 1.0 / (2.0 * std::log(1.0 + 0.8842 * root) + 4.688));
  for (int i = 0; i < 4; ++i) w -= (w - std::exp(log - w)) / (1.0 + w);
  return x.real() + w.real() / lag;
}

}  // namespace thetasweep::methods
