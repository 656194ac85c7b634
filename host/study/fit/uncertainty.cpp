#include "host/study/fit/uncertainty.hpp"

#include <algorithm>
#include <boost/math/distributions/chi_squared.hpp>
#include <boost/math/distributions/students_t.hpp>

namespace thetasweep::study {
namespace {

// A curvature in the units that give it a diagonal of 1, so that its small eigenvalues mean something.
struct Correlations {
  explicit Correlations(Matrix curvature) {
    for (std::size_t i = 0; i < curvature.size(); ++i) units.push_back(std::sqrt(std::max(curvature[i][i], 0.0)));
    for (std::size_t i = 0; i < units.size(); ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        const double unit = units[i] * units[j];
        const double one = unit > 0 ? curvature[i][j] / unit : 0;
        const double other = unit > 0 ? curvature[j][i] / unit : 0;
        asymmetry = std::max(asymmetry, std::abs(one - other));
        curvature[i][j] = curvature[j][i] = (one + other) / 2;
      }
    }
    axes = principalAxesOf(curvature);
  }

  Numbers units;
  double asymmetry = 0;
  PrincipalAxes axes;
};

}  // namespace

double reachOfInterval(double degreesOfFreedom) {
  return degreesOfFreedom < 1 ? NAN : quantile(boost::math::students_t(degreesOfFreedom), 0.975);
}

double chanceOfMisfit(double misfit, double degreesOfFreedom) {
  if (degreesOfFreedom < 1) return 1;
  return cdf(complement(boost::math::chi_squared(degreesOfFreedom), std::min(misfit, 1e3 * degreesOfFreedom)));
}

void measureCurvature(Landscape& landscape, Descent& optimum) {
  const std::size_t size = optimum.place.size();
  Matrix& curvature = optimum.there.curvature;
  Matrix places;
  for (std::size_t i = 0; i < size; ++i) {
    const double noticeable = std::max(landscape.varianceAt(optimum.there.misfit) / 100, 1e4 * optimum.there.noise);
    const double step = std::fmax(std::fmin(std::sqrt(noticeable / curvature[i][i]), 1e-4), 1e-12);
    for (const double move : {-step, step})
      places.emplace_back(optimum.place)[i] = std::clamp(optimum.place[i] + move, 0.0, 1.0);
  }
  const std::vector<Evaluation> found = landscape.at(places);
  const auto hasFailed = [](const Evaluation& one) { return one.status != Status::ok; };
  if (const auto failed = std::ranges::find_if(found, hasFailed); failed != found.end() || found.empty()) {
    optimum.status = found.empty() ? Status::interrupted : failed->status;
    return;
  }
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j)
      curvature[i][j] =
          (found[2 * i + 1].gradient[j] - found[2 * i].gradient[j]) / (places[2 * i + 1][i] - places[2 * i][i]);
  }

  const auto [units, asymmetry, axes] = Correlations(curvature);
  const double least = std::max(std::clamp(10 * asymmetry, 1e-8, 1e-3), -10 * axes.values[0]);
  curvature.assign(size, Numbers(size));
  for (std::size_t k = 0; k < size; ++k) {
    for (std::size_t i = 0; i < size && axes.values[k] > std::min(least, 1e-2); ++i) {
      for (std::size_t j = 0; j < size; ++j)
        curvature[i][j] += axes.values[k] * axes.vectors[k][i] * axes.vectors[k][j] * units[i] * units[j];
    }
  }
}

Numbers standardErrors(const Landscape& landscape, const Evaluation& optimum) {
  constexpr double kLevel = 1e-12;  // an eigenvalue that rounding could give
  constexpr double kPartOfValley = 1e-6;
  const auto [units, asymmetry, axes] =
      Correlations(optimum.information.empty() ? optimum.curvature : optimum.information);
  const double variance = landscape.degreesOfFreedom() < 1 ? NAN : landscape.varianceAt(optimum.misfit);
  Numbers errors;
  for (std::size_t i = 0; i < units.size(); ++i) {
    double spread = 0;
    double inValleys = 0;
    for (std::size_t k = 0; k < units.size(); ++k) {
      const double share = axes.vectors[k][i] * axes.vectors[k][i];
      axes.values[k] > kLevel ? spread += share / axes.values[k] : inValleys += share;
    }
    errors.push_back(inValleys > kPartOfValley ? INFINITY : std::sqrt(2 * variance * spread) / units[i]);
  }
  return errors;
}

bool isUndetermined(const Landscape& landscape, const FreeValue& value, double standardError) {
  const double reach = reachOfInterval(landscape.degreesOfFreedom()) * standardError;
  return std::isinf(standardError) || reach > 0.5 ||
         (value.isLog && reach * std::abs(std::log10(value.high / value.low)) > 1);
}

}  // namespace thetasweep::study
