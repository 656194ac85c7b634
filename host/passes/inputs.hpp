// What tables make of a model: parameters that follow them, and doses. Each subject may have rows of its own.
#pragma once

#include <functional>

#include "host/problem/problem.hpp"

namespace thetasweep::problem {

// From a value for each subject to the formula that gives a trajectory its own.
using OfSubject = std::function<Id(std::vector<double>)>;

// The formula takes the parameter's place.
void follow(Problem& problem, int parameter, Id formula);

// The times ascend, and where one is repeated the value jumps.
struct Course {
  std::vector<double> times, values;
};

// The straight lines between these points, with the first and the last value beyond them.
Id formulaOf(Graph& graph, const std::vector<Course>& courses, const OfSubject& ofSubject);

struct Dose {
  double time;
  int state;
  double amount;
  double duration = 0;  // of an infusion
};

// One event gives all doses, and turns infusions on and off. `ofSubject` must give 0 for a subject without doses.
void addSchedule(Problem& problem, const std::vector<std::vector<Dose>>& doses, const OfSubject& ofSubject);

}  // namespace thetasweep::problem
