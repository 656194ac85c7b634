// How noise enters a problem's rates, and the rewrites that follow from that.
#pragma once

#include "host/problem/problem.hpp"

namespace thetasweep::problem {

struct NoiseForm {
  bool isWhite = false;           // some rate, event or lag has a Wiener process's noise
  bool isMultiplicative = false;  // a rate has noise times something of the states
  bool isNonlinear = false;       // a rate is not affine in white noise
  bool hasPlainDraws = false;     // of each step, which are not scaled with it
};

NoiseForm formOfNoise(const Problem& problem);

// Each rate becomes its drift and a force, which is frozen through the step: its diffusion at the step's start, times
// the noise. Any theta-method is then the stochastic one. Throws InputError for noise that Milstein's form cannot take.
void addItoForces(Problem& problem, bool milstein);

// The formula with each Wiener process in place of its white noise. Nothing if it has other random numbers.
std::optional<Id> withBrownianPaths(Graph& graph, Id formula);

}  // namespace thetasweep::problem
