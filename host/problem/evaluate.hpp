// Formulas evaluated on the host, directly from the graph.
#pragma once

#include <map>
#include <vector>

#include "host/problem/sums.hpp"

namespace thetasweep::problem {

// What is missing counts as 0, and noise as its mean.
struct Point {
  double t = 0;
  std::vector<double> states = {};
  std::vector<double> parameters = {};
  std::vector<double> delayed = {};
  double tEnd = 0;
  std::vector<double> timeSwitches = {};
};

class Evaluator {
 public:
  Evaluator(const Graph& graph, std::vector<Id> roots);

  std::vector<double> operator()(const Point& point) const;

  // The operations in one evaluation.
  std::ptrdiff_t size() const { return std::ssize(program_) + terms_; }

 private:
  const Graph& graph_;
  std::vector<Node> program_;    // arguments are positions in here,
  std::vector<Id> results_;      // as are these,
  std::map<Id, OpenSums> sums_;  // and the cells of these, by the position of their node
  std::ptrdiff_t terms_ = 0;
};

inline double evaluate(const Graph& graph, Id root, const Point& point) { return Evaluator(graph, {root})(point)[0]; }

}  // namespace thetasweep::problem
