// Registering solvers with Google Benchmark, at equal measured error.
#pragma once

#include <memory>
#include <thetasweep/thetasweep.hpp>

#include "bench/problem.hpp"

namespace bench {

// Measures errors against the ends that a reference solver gives, which it computes when first asked.
class Truth {
 public:
  Truth(const Family& family, Solver reference, double tolerance);
  Truth withFloor(double floor) const;
  double errorOf(const Solver& solver, double tolerance) const;
  // Of the first and the last trajectory alone, so it is never larger.
  double errorAtEndsOf(const Solver& solver, double tolerance) const;

 private:
  const std::vector<double>& ends() const;

  Solver reference_;
  double tolerance_, floor_;
  std::shared_ptr<std::vector<double>> ends_ = std::make_shared<std::vector<double>>();
};

// A row of the table. Its benchmarks are named JOB/SOLVER/VARIANT, and each runs at the loosest tolerance that meets
// the target.
struct Job {
  std::string name;
  Truth truth;
  double target;

  const Job& add(const std::string& solver, const Solvers& variants) const;
  const Job& add(const std::string& solver, const Solver& only) const { return add(solver, {{"only", only}}); }
  // As "ours", and as "avx2" where the processor's own vectors are wider.
  const Job& addOurs(const Solver& solver) const;
};

// NAME_1e-DIGITS.
Job jobAt(const std::string& name, const Truth& truth, int digits);

// A benchmark of something whose error is not in question.
void add(const std::string& name, const Solver& solver);

// One benchmark for each tolerance from 1e-4 down to 10^-mostDigits, named curve/NAME/DIGITS.
void addCurve(const std::string& name, const Solver& solver, const Truth& truth, int mostDigits);

// One sweep of all trajectories. It adapts to the tolerance unless `options` has steps or a tolerance of its own.
// The parameters of sensitivities must be axes, and each derivative comes times its parameter.
Solver ours(const Family& family, thetasweep::Options options, const std::string& randomSpec = "");
// One call of a Solver for each trajectory.
Solver oursAlone(const Family& family, const std::string& method);

void addSmoothJobs();
void addStiffJobs();
void addScaling();

}  // namespace bench
