// Our own methods as plain scalar C++ on generated factors: the code that a good programmer would write for one model.
#pragma once

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <thetasweep/analysis.hpp>

#include "bench/problem.hpp"

namespace bench {

template <class Problem, class Real = double>
class Factors {
 public:
  void linearize(const Problem& problem, const Real* y) {
    problem.jacobian(y, [to = jacobian_.data()](int entry, int /*i*/, int /*j*/, Real value) { to[entry] = value; });
  }
  void factor(Real shift) { Problem::factor(jacobian_.data(), shift, lu_.data()); }
  void solve(Real* x) const { Problem::solve(lu_.data(), x); }

 private:
  State<Problem::entries, Real> jacobian_;
  State<Problem::factorEntries, Real> lu_{};
};

// Its last two stages, and its result, each add the stage before to the last point. The last stage is the error.
struct Rodas5p {
  static constexpr int kStages = 8, kFreeStages = 6;

  explicit Rodas5p(const nlohmann::json& method = nlohmann::json::parse(thetasweep::method("rodas5p").json))
      : gamma(method.at("gamma")), a(method.at("a")), c(method.at("C")) {}

  template <class Problem, std::size_t N>
  [[gnu::flatten]] void operator()(Problem problem, State<N>& end, double rtol) const {
    const double atol = Problem::family.absolute * rtol;
    const double tEnd = Problem::family.end;
    Factors<Problem> factors;
    State<N> y = end;
    State<N> next;
    State<N> u[kStages];
    float lastLog = 0;
    float mostGrowth = 3;
    for (double t = 0, h = firstStep(problem, y, rtol, atol); t < tEnd && t + h > t;) {
      const bool isLast = t + h >= tEnd;
      if (isLast) h = tEnd - t;
      const double inverseH = 1 / h;
      factors.linearize(problem, y.data());
      factors.factor(inverseH / gamma);
      next = y;
#pragma GCC unroll 8
      for (int s = 0; s < kStages; ++s) {
        if (s >= kFreeStages) {
          for (std::size_t i = 0; i < N; ++i) next[i] += u[s - 1][i];
        } else if (s > 0) {
          for (std::size_t i = 0; i < N; ++i) next[i] = y[i] + combined(a[s], u, s, i);
        }
        problem.rates(next.data(), u[s].data());
        for (std::size_t i = 0; i < N && s > 0; ++i) u[s][i] += inverseH * combined(c[s], u, s, i);
        factors.solve(u[s].data());
      }
      double square = 0;
#pragma omp simd reduction(+ : square)
      for (std::size_t i = 0; i < N; ++i) {
        next[i] += u[kStages - 1][i];
        const double scaled = u[kStages - 1][i] / (atol + rtol * std::max(std::abs(y[i]), std::abs(next[i])));
        square += scaled * scaled;
      }
      // Gustafsson's PI controller. The step is 2^log times too long.
      const bool accepted = square <= N;
      const float log = square < 1e30 ? 0.1F * std::log2(static_cast<float>(square / N) + 1e-30F) : 10;
      if (accepted) {
        t = isLast ? tEnd : t + h;
        y = next;
      }
      h *= 0.9 * std::exp2(std::clamp(accepted ? 0.2F * lastLog - 0.85F * log : -log, -2.4F, mostGrowth));
      if (accepted) lastLog = std::max(log, -2.0F);
      mostGrowth = accepted ? 3 : 0;
    }
    end = y;
  }

  template <std::size_t N>
  static double combined(const State<kStages>& weights, const State<N>* u, int count, std::size_t i) {
    double sum = weights[0] * u[0][i];
#pragma GCC unroll 8
    for (int j = 1; j < count; ++j) sum += weights[j] * u[j][i];
    return sum;
  }

  // The time in which the state would change by its own size, both measured in tolerances.
  template <class Problem, std::size_t N>
  static double firstStep(Problem problem, const State<N>& y, double rtol, double atol) {
    State<N> f;
    problem.rates(y.data(), f.data());
    double size = 0;
    double speed = 0;
    for (std::size_t i = 0; i < N; ++i) {
      const double scale = atol + rtol * std::abs(y[i]);
      size = std::max(size, std::abs(y[i]) / scale);
      speed = std::max(speed, std::abs(f[i]) / scale);
    }
    return size / speed;
  }

  double gamma;
  State<kStages, State<kStages>> a, c;
};

// Vectors over a few states can cost more than they gain, as they wait for scalar stores.
template <class Method>
struct WithoutVectors {
  template <class Problem, class Values>
  [[gnu::flatten, gnu::optimize("no-tree-vectorize")]] void operator()(Problem problem, Values& y, double rtol) const {
    method(problem, y, rtol);
  }

  Method method;
};

// Newton's method starts on the line through the last two points, and ends with a relative update below the tolerance.
// With KeepsFactors it factors once a step.
template <bool KeepsFactors>
struct ThetaMethod {
  static constexpr int kMostIterations = 100;

  template <class Problem, class Real, std::size_t N>
  [[gnu::flatten]] void operator()(Problem problem, State<N, Real>& end, double tolerance) const {
    const Real h = Problem::family.end / kFixedSteps;
    const Real shift = 1 / (theta * h);
    Factors<Problem, Real> factors;
    State<N, Real> y = end;
    State<N, Real> before = y;
    State<N, Real> known;
    State<N, Real> update{};
    for (int n = 0; n < kFixedSteps; ++n) {
      if (theta != 1) problem.rates(y.data(), update.data());
      for (std::size_t i = 0; i < N; ++i) {
        known[i] = y[i] + (1 - theta) * h * update[i];
        const Real change = n < kPlainStarts ? 0 : y[i] - before[i];
        before[i] = y[i];
        y[i] += change;
      }
      int large = 1;
      for (int iteration = 0; large > 0 && iteration < kMostIterations; ++iteration) {
        if (iteration == 0 || !KeepsFactors || n < kPlainStarts) {
          factors.linearize(problem, y.data());
          factors.factor(shift);
        }
        problem.rates(y.data(), update.data());
        for (std::size_t i = 0; i < N; ++i) update[i] += shift * (known[i] - y[i]);
        factors.solve(update.data());
        large = 0;
        for (std::size_t i = 0; i < N; ++i) {
          y[i] += update[i];
          large += std::abs(update[i]) > tolerance * std::abs(y[i]);
        }
      }
    }
    end = y;
  }

  static constexpr int kPlainStarts = 10;  // a line through the first transient would lead to another root
  double theta;
};

}  // namespace bench
