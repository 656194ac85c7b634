// What a step could pass over unseen: switches, where a formula jumps, and narrow pulses in time.
#pragma once

#include "host/problem/intervals.hpp"
#include "host/problem/problem.hpp"

namespace thetasweep::problem {

// A function that is a staircase, such as heav or flr, of an argument that is smooth while inner switches are locked.
struct Switch {
  Id value;  // as it would be computed afresh
  Id argument;
  Id distance;  // of the argument from where its mode ends, on either side
};

struct Switches {
  std::vector<Switch> inTime, onStates;
  int depth = 0;  // of switches within switches
};

// Puts a leaf in place of each switch, so that the formulas are smooth. Error control copes with the cut of
// atan2, but tangents must jump there.
Switches lockSwitches(Graph& graph, std::vector<Id>& formulas, bool locksAngles = false);

// The formulas with each switch on states computed afresh where the leaf after the last of them is not 0.
std::vector<Id> withLiveSwitches(Graph& graph, const Switches& switches, const std::vector<Id>& formulas);

// For each state, its rate if that is constant, so that it is just another measure of time; else -1.
std::vector<Id> clockRates(const Problem& problem);

// Bounds on the terms of time alone that are neither polynomials nor plain waves, from `time` to `timeEnd`.
// The switches must be locked. A term that they turn off has the bounds 0.
std::vector<Interval> boundsOfPulses(Graph& graph, const std::vector<Id>& given, const std::vector<Id>& clockRates);

}  // namespace thetasweep::problem
