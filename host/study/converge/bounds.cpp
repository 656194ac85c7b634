#include "host/study/converge/bounds.hpp"

#include <cmath>

#include "host/problem/calculus.hpp"
#include "host/support/fail.hpp"

namespace thetasweep::study {

std::vector<problem::Id> Bounds::derivatives(const problem::Problem& model, const ConvergeOptions& options) {
  if (model.states.size() != 1 || !model.graph.delays.empty() || !model.events.empty()) {
    badInput("--bounds holds for one equation without delays or events, and this model has {}",
             model.states.size() != 1 ? fmt::format("{} states", model.states.size()) : "those");
  }
  for (const auto& constant : {options.lipschitz, options.m2, options.m3}) {
    if (constant && !(*constant >= 0)) badInput("--lipschitz, --m2 and --m3 cannot be negative");
  }
  problem::Graph& graph = graph_;
  const std::vector<problem::Id> f = model.rates();
  const auto slope = problem::jacobian(graph, f);
  const std::vector<problem::Id> second = problem::timeDerivatives(graph, f, f);
  return {slope.empty() ? graph.constant(0) : slope[0].value, second[0], problem::timeDerivatives(graph, second, f)[0]};
}

Bounds::Bounds(const problem::Problem& model, const ConvergeOptions& options)
    : options_(options),
      graph_(model.graph),
      derivatives_(graph_, derivatives(model, options)),
      rate_(model.graph, model.rates()) {}

Bounds::Constants Bounds::constants(const std::vector<double>& parameters, const std::vector<Sample>& samples) const {
  std::array<double, 3> largest{};
  for (const auto [t, u] : samples) {
    const std::vector<double> values = derivatives_({t, {u}, parameters});
    for (std::size_t i = 0; i < largest.size(); ++i) largest.at(i) = std::fmax(largest.at(i), std::abs(values[i]));
  }
  return {options_.lipschitz.value_or(largest[0]), options_.m2.value_or(largest[1]), options_.m3.value_or(largest[2])};
}

// The first bound is from I. Farago, Convergence and stability constant of the theta-method.
Bounds::Result Bounds::evaluate(const std::vector<double>& parameters, const Constants& constants,
                                const std::vector<std::array<Sample, 2>>& steps, double theta, double h,
                                double span) const {
  const auto f = [&](const Sample& at) { return rate_({at.t, {at.u}, parameters})[0]; };
  double lte = 0;
  for (const auto& [from, to] : steps) {
    lte = std::fmax(lte, std::abs((to.u - from.u) / (to.t - from.t) - theta * f(to) - (1 - theta) * f(from)));
  }
  if (theta > 1) return {lte, NAN, NAN, NAN};
  const auto [lipschitz, m2, m3] = constants;
  const double c2 = std::abs(1 - 2 * theta) * m2 / 2;
  const double c3 = theta == 0 ? 0 : (1 + 3 * theta) * m3 / 6;
  const double damping = 1 - theta * lipschitz * h;
  const double exponent = damping > 0 ? lipschitz * span / damping : NAN;
  return {lte, span * (c2 * h + c3 * h * h) * std::exp(exponent),
          lte * (lipschitz == 0 ? span : std::expm1(exponent) / lipschitz),
          (theta == 0.5 ? c3 : c2) * span * std::exp(lipschitz * span)};
}

}  // namespace thetasweep::study
