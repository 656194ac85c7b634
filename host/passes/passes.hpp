// All that is done to a model's formulas between reading and writing them. A pass only adds nodes to the graph, so the
// formulas from before it still hold.
#pragma once

#include "host/methods/method.hpp"
#include "host/passes/steep_terms.hpp"
#include "host/passes/switches.hpp"

namespace thetasweep::problem {

// What a kernel is for.
struct Target {
  const methods::Method& method;
  Tangents::Use tangents = Tangents::Use::none;
  bool adaptive = false;
  std::string_view flagOfTangents = {};  // for messages
};

// Formulas that an observer reads.
struct Watched {
  std::vector<Id> formulas;
  bool alongSteps;  // or only at points
};

// A problem as a kernel computes it. The formulas of the Problem itself stay as they were written.
struct Lowered : Problem {
  std::vector<Watched> watched = {};
  std::vector<Id> stepRates = {}, conditions = {}, outputs = {}, lags = {};
  std::vector<Id> stiffRates = {}, otherRates = {};  // for an IMEX method
  // At fixed steps, for each delayed state at time t. At adaptive ones, for each delay at t - lag.
  std::vector<Id> histories = {}, historySlopes = {};
  std::vector<Id> historyBends = {};  // at adaptive steps, and only with tangents
  Switches switches = {};
  std::vector<Interval> pulses = {};
  SteepTerms steep = {};

  // Of the formulas that are followed along the steps, and perhaps also those that are only read at points.
  std::vector<Id*> placesOfSteps(bool withPointwise);
};

// Of formulas that have just been added to the problem's graph.
std::vector<Id> asRead(Problem& problem, std::vector<Id> formulas);

// Throws InputError if some pass that the target needs cannot take the problem.
void checkPasses(const Problem& problem, const Target& target);

Lowered lowered(const Problem& problem, std::vector<Watched> watched, const Target& target);

}  // namespace thetasweep::problem
