// The numbers of a method's stepper, for each combination of the values of its coefficients.
#include <set>

#include "host/engine/plan/plan.hpp"
#include "host/methods/doubts.hpp"
#include "host/program/stepper_code.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/monitor.hpp"

namespace thetasweep::engine {
namespace {

// One for each combination.
std::vector<Index> trajectoriesOfCombinations(const Plan& plan, Index most) {
  const Space& space = plan.space;
  std::set<std::size_t> dimensions;
  for (std::size_t k = 0; k < plan.method.coefficients.size(); ++k) {
    if (const int column = space.inputs[space.coefficientInput(k)].column; column >= 0)
      dimensions.insert(space.columns[column].dimension);
  }
  std::vector<Index> trajectories{0};
  for (const std::size_t d : dimensions) {
    const Index before = std::ssize(trajectories);
    if (space.dimensions[d].size > most / before)
      badInput("the coefficients of {} are limited to {} combinations of values; use fewer", plan.method.name, most);
    for (Index i = before; i < before * space.dimensions[d].size; ++i)
      trajectories.push_back(trajectories[i - before] + space.dimensions[d].stride);
  }
  return trajectories;
}

}  // namespace

methods::Coefficients Plan::coefficientsOf(Index trajectory) const {
  methods::Coefficients given;
  for (std::size_t k = 0; k < method.coefficients.size(); ++k) {
    if (const int input = space.coefficientInput(k); space.isGiven(input))
      given.emplace_back(method.coefficients[k].first, space.valueOf(input, trajectory));
  }
  return given;
}

Numbers tableOfCoefficients(const Plan& plan, const Monitor& monitor) {
  const program::VaryingNumbers varying(plan.method, plan.problem, plan.adaptive);
  const std::size_t keys = plan.method.coefficients.size();
  const Index most =
      std::min(limits::kCoefficientSets, limits::kCoefficientBytes / 8 / (varying.count() + static_cast<Index>(keys)));
  std::map<Numbers, Index> sorted;
  for (const Index trajectory : trajectoriesOfCombinations(plan, most)) {
    Numbers key(keys);
    for (std::size_t k = 0; k < keys; ++k) key[k] = plan.space.valueOf(plan.space.coefficientInput(k), trajectory);
    sorted.emplace(std::move(key), trajectory);
  }
  Numbers table{static_cast<double>(sorted.size()), static_cast<double>(keys),
                static_cast<double>(plan.space.coefficientInput(0))};
  std::set<std::string> doubts;
  Index done = 0;
  for (const auto& [key, trajectory] : sorted) {
    const methods::Method method = plan.methodOf(trajectory);
    table.insert(table.end(), key.begin(), key.end());
    varying.append(method, table);
    for (const std::string& doubt : doubtsAbout(method)) {
      if (doubts.insert(doubt).second)
        warn(monitor, fmt::format("{} at {} {}", method.name, methods::describe(method.coefficients), doubt));
    }
    if (++done % 4096 == 0) reportProgress(monitor, 0, plan.space.size);
  }
  return table;
}

}  // namespace thetasweep::engine
