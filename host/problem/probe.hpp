// Points at which to try formulas, to learn what their structure does not show.
#pragma once

#include <cmath>

#include "host/problem/problem.hpp"

namespace thetasweep::problem {

// Near 1, and in no simple relation to the value for another number.
inline double genericValue(int number) { return 1 + 0.4 * std::sin(1e3 * std::sqrt(number + 2.5)); }

// A point at which nothing special holds. It owes nothing to the model's defaults.
inline Point genericPoint(const Problem& problem, int number) {
  int next = 100'000 * number;
  const auto values = [&](std::size_t count) {
    std::vector<double> list(count);
    for (double& value : list) value = genericValue(++next);
    return list;
  };
  return {genericValue(next), values(problem.states.size()), values(problem.parameters.size()),
          values(problem.graph.delays.size())};
}

}  // namespace thetasweep::problem
