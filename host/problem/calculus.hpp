// Symbolic derivatives, and what else follows from the structure of formulas.
#pragma once

#include <functional>
#include <limits>
#include <vector>

#include "host/problem/graph.hpp"

namespace thetasweep::problem {

struct JacobianEntry {
  int row, column;
  Id value;
};

// What becomes of a term whose slope is not finite. Each term is judged alone, so that it spoils no other.
enum class Slopes {
  exact,
  zeroIfUndefined,  // such as that of a sigmoid whose exponential overflows
  // Also where it is infinite, as that of sqrt(y) at 0: Newton's method then moves off that point, where an infinite
  // slope would hold it there and call it converged.
  finite
};

// The differential of a node for given differentials of its arguments.
Id differential(Graph& graph, Id id, std::array<Id, 3> changes);

// The entries of d formulas / d states that are not identically zero, for the first `columns` states.
std::vector<JacobianEntry> jacobian(Graph& graph, const std::vector<Id>& formulas, Slopes slopes = Slopes::exact,
                                    int columns = std::numeric_limits<int>::max());

// For a root or a power and the change of its base, a formula that is not 0 where an infinite slope may count as 0.
using IsHarmless = std::function<Id(Id root, Id changeOfBase)>;

// The formulas' changes, where the time, each state, parameter and start value, and the past change by change(leaf).
std::vector<Id> differentials(Graph& graph, const std::vector<Id>& formulas,
                              const std::function<Id(const Node&)>& change, Slopes slopes,
                              const IsHarmless& isHarmless = {});

// The states that each formula holds, ascending: the pattern of the Jacobian or a little more, at far less cost.
std::vector<std::vector<int>> statesInEach(const Graph& graph, const std::vector<Id>& formulas);

// d formulas / dt where the states move at these velocities; without any, the partial derivative.
std::vector<Id> timeDerivatives(Graph& graph, const std::vector<Id>& formulas, const std::vector<Id>& velocities = {},
                                Slopes slopes = Slopes::exact);

// A leaf for each state's.
std::vector<Id> velocitiesOf(Graph& graph, std::size_t states);

// d formula / d node, as if that node were a variable of its own.
Id slopeBy(Graph& graph, Id formula, Id node);

// The size of the terms in each formula: its rounding error is a small multiple of epsilon times this.
std::vector<Id> magnitudes(Graph& graph, const std::vector<Id>& formulas);

// Whether one Newton step solves an implicit equation with these right-hand sides, for all states or for some.
bool isAffineInStates(const Graph& graph, const std::vector<Id>& formulas,
                      const std::function<bool(int state)>& counts = {});

}  // namespace thetasweep::problem
