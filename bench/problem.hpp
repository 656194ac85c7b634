// What problems and solvers look like. C++17, as Boost 1.74's uBLAS does not compile as C++20.
//
// A problem is a struct with a `family`, a `start`, and its parameter as its one member. generate.py writes the stiff
// ones, which have:
//
//   rates(y, f)
//   jacobian(y, put)               put(entry, row, column, value), by columns, for each of its `entries`
//   factor(jacobian, shift, lu)    the `factorEntries` of shift I - J
//   solve(lu, x)
#pragma once

#include <array>
#include <functional>
#include <map>
#include <string>
#include <vector>

namespace bench {

constexpr int kFixedSteps = 1000;

template <std::size_t N, class Real = double>
using State = std::array<Real, N>;

// One parameter, spread evenly over a range.
struct Family {
  std::string file, parameter;
  double low, high, end;
  std::string text = {};  // of a model without a file
  double floor = 1;       // errors are relative to floor + |true value|
  double absolute = 1;    // atol / rtol

  double at(long i, long count) const {
    return low + (high - low) * static_cast<double>(i) / static_cast<double>(count - 1);
  }
};

// The end states of `count` trajectories, one after another, at this tolerance. A failed one has NaN.
using Solver = std::function<std::vector<double>(long count, double tolerance)>;
// A solver's variants, by name. The fastest one counts.
using Solvers = std::map<std::string, Solver>;

// integrate(problem, y, tolerance) takes y from the start to the end.
template <class Problem, class Real = double, class Integrate>
Solver oneByOne(Integrate integrate) {
  return [=](long count, double tolerance) {
    std::vector<double> ends;
    ends.reserve(count * Problem::start.size());
    for (long i = 0; i < count; ++i) {
      State<Problem::start.size(), Real> y;
      std::copy(Problem::start.begin(), Problem::start.end(), y.begin());
      integrate(Problem{Problem::family.at(i, count)}, y, tolerance);
      ends.insert(ends.end(), y.begin(), y.end());
    }
    return ends;
  };
}

// Whether a band matrix serves a problem better than a full one.
template <class Problem>
constexpr bool kIsBanded = 3 * Problem::bandwidth + 1 < static_cast<int>(Problem::start.size());

}  // namespace bench
