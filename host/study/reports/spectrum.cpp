#include "host/study/reports/spectrum.hpp"

#include <algorithm>

#include "host/support/fail.hpp"

namespace thetasweep::study {
namespace {

// The Schur complement: how the differential states move while the algebraic ones follow them.
Matrix withoutUnknowns(Matrix jacobian, const std::vector<bool>& isAlgebraic) {
  Matrix rates;
  Matrix constraints;
  for (std::size_t i = 0; i < jacobian.size(); ++i)
    (isAlgebraic[i] ? constraints : rates).push_back(std::move(jacobian[i]));
  for (std::size_t column = isAlgebraic.size(); column-- > 0;) {
    if (!isAlgebraic[column]) continue;
    std::swap(constraints.back(),
              *std::ranges::max_element(constraints, {}, [&](const Numbers& row) { return std::abs(row[column]); }));
    const Numbers pivot = std::move(constraints.back());
    constraints.pop_back();
    for (Matrix* rows : {&rates, &constraints}) {
      for (Numbers& row : *rows) {
        const double factor = row[column] / pivot[column];
        for (std::size_t j = 0; j < row.size(); ++j) row[j] -= factor * pivot[j];
        row.erase(row.begin() + static_cast<std::ptrdiff_t>(column));
      }
    }
  }
  return rates;
}

}  // namespace

Spectrum::Spectrum(const engine::Plan& plan)
    : graph_(plan.problem.graph), start_(plan.space.startOf(plan.problem, plan.settings.t0, 0)) {
  if (start_.states.size() > kMostStates)
    badInput("eigenvalues are limited to {} states, and the model has {}", kMostStates, start_.states.size());
  entries_ = problem::jacobian(graph_, plan.problem.rates(), problem::Slopes::zeroIfUndefined);
  for (const problem::State& state : plan.problem.states) isAlgebraic_.push_back(state.isAlgebraic);
  std::vector<problem::Id> values;
  values.reserve(entries_.size());
  for (const problem::JacobianEntry& entry : entries_) values.push_back(entry.value);
  evaluator_.emplace(graph_, std::move(values));
}

std::vector<Complex> Spectrum::at(double t, std::vector<double> states) const {
  Matrix jacobian(states.size(), Numbers(states.size()));
  const std::vector<double> values = (*evaluator_)({t, std::move(states), start_.parameters, start_.delayed});
  for (std::size_t i = 0; i < values.size(); ++i) jacobian[entries_[i].row][entries_[i].column] = values[i];
  jacobian = withoutUnknowns(std::move(jacobian), isAlgebraic_);
  if (jacobian.empty()) return {0};
  std::vector<Complex> found = eigenvalues(jacobian);
  double largest = 0;
  for (const Complex lambda : found) largest = std::max(largest, std::abs(lambda));
  for (Complex& lambda : found) {
    if (std::abs(lambda.real()) < 1e-14 * largest) lambda.real(0);
    if (std::abs(lambda.imag()) < 1e-14 * largest) lambda.imag(0);
  }
  if (!std::isnan(found[0].real())) {
    std::sort(found.begin(), found.end(),
              [](Complex a, Complex b) { return std::pair(a.real(), a.imag()) < std::pair(b.real(), b.imag()); });
  }
  return found;
}

}  // namespace thetasweep::study
