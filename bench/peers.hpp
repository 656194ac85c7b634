// The C++ peers. C++17, as Boost 1.74's uBLAS does not compile as C++20.
#pragma once

#include <functional>
#include <vector>

#include "problems.hpp"

namespace bench {

constexpr int kFixedSteps = 1000;

// The end states of `count` trajectories, one after another, at this tolerance.
using Solver = std::function<std::vector<double>(long count, double tolerance)>;

template <class Problem, class Integrate>
Solver oneByOne(Integrate integrate) {
  return [=](long count, double tolerance) {
    std::vector<double> ends;
    ends.reserve(count * Problem::start.size());
    for (long i = 0; i < count; ++i) {
      auto y = Problem::start;
      integrate(Problem{Problem::family.at(i, count)}, y, tolerance);
      ends.insert(ends.end(), y.begin(), y.end());
    }
    return ends;
  };
}

Solver odeintLorenzRk4();
Solver odeintHodgkinHuxleyRk4();
// From (0.99, 2e-5, 0.00998), in steps of 0.04.
Solver odeintRobertsonImplicitEuler();
Solver odeintLorenzDopri5();
Solver odeintLorenzFehlberg78();
Solver odeintDuffingFehlberg78();

// `absolute` is atol / rtol.
Solver cvodeRobertson(double absolute);
Solver cvodeHires(double absolute);
// After the states come their derivatives, each times its parameter.
Solver cvodesHires(double absolute);
template <class Problem>
Solver cvodeKlu(double absolute);

}  // namespace bench
