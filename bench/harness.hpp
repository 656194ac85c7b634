// Registering solvers with Google Benchmark, at equal measured error.
#pragma once

#include <string>
#include <thetasweep/thetasweep.hpp>
#include <vector>

#include "peers.hpp"

namespace bench {

struct Accuracy {
  Solver reference;
  double floor;       // errors are relative to floor + |true value|
  double target = 0;  // if not 0, each solver runs at the loosest tolerance that meets it
};

// `count` trajectories should take a few tenths of a second.
void add(const std::string& name, const Solver& solver, long count, const Accuracy& accuracy);

// One benchmark for each tolerance from 1e-4 down to 10^-mostDigits, named curve/NAME/DIGITS.
void addCurve(const std::string& name, const Solver& solver, long count, const Accuracy& accuracy, int mostDigits);

// `absolute` is atol / rtol; without it the steps are fixed, as `options` says. The parameters of
// sensitivities must be axes, and each derivative comes times its parameter.
Solver ours(const Family& family, thetasweep::Options options, double absolute = 0, const std::string& spec = "");

void addComparisons();
void addScaling();

}  // namespace bench
