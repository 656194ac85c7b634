// The variational equations, which give sensitivities and Lyapunov exponents.
#pragma once

#include "host/passes/passes.hpp"

namespace thetasweep::problem {

// Its states stay as they are, but its formulas may then use their tangents.
Problem withDirections(Problem problem, std::vector<Direction> directions);

// How much direction k varies this parameter or start value.
double shareOf(Direction varied, const Tangents& tangents, int k);

// Makes the tangents states, with their part in each jump.
void addTangentEquations(Problem& problem);
// Throws InputError if they would mean nothing. The problem need not have its directions yet.
void checkTangents(const Problem& problem, const Target& target);

// The formulas' changes in direction k. With `shiftsTime`, time moves too, as that of a jump does.
std::vector<Id> tangentsOf(Graph& graph, const Tangents& tangents, int k, const std::vector<Id>& formulas,
                           bool shiftsTime);

// By how much direction k varies what it does.
Id scaleOfDirection(Problem& problem, int k);

// d formulas / d (what direction k varies). Where an event ends the trajectory, that includes the move of its end.
std::vector<Id> sensitivitiesOf(Problem& problem, int k, const std::vector<Id>& formulas);

// Whether a rate or an event's condition jumps at a time that some direction moves.
bool hasMovingSwitches(Problem& problem);
// Or one of these formulas.
bool hasMovingSwitches(Problem& problem, const std::vector<Id>& formulas);

}  // namespace thetasweep::problem
