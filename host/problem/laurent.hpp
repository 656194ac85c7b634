// Laurent series of formulas in one of their parts, around the point where that is 0.
#pragma once

#include <map>

#include "host/problem/graph.hpp"

namespace thetasweep::problem {

// A formula, with its value at a point where nothing special holds. It is 0 only if it is so everywhere.
struct Coefficient {
  double value = 0;
  Expr formula{nullptr, -1};  // none for 0, and in a trial
};

// The sum of terms[n] x^(lowest + n), as far as the terms are known. The first is not 0.
struct Laurent {
  int lowest = 0;
  std::vector<Coefficient> terms = {};
};

bool hasSeries(Op function);

class Expansion {
 public:
  // A trial finds the powers alone, and adds nothing to the graph.
  Expansion(Graph& graph, Id x, bool isTrial) : graph_(graph), x_(x), isTrial_(isTrial) {}

  // Nothing if the formula has no such series.
  const std::optional<Laurent>& of(Id formula);

 private:
  Coefficient number(double value) const;
  Coefficient opaque(Id id) const;
  std::optional<Laurent> expand(Id id) const;
  std::optional<Laurent> ofFunction(std::string_view name, const Laurent& a, const Coefficient& exponent) const;

  Graph& graph_;
  Id x_;
  bool isTrial_;
  std::map<Id, std::optional<Laurent>> series_;
  std::map<Id, double> values_;  // of the parts that do not hold x
};

// The formula that a series stands in for near 0, if it is such a choice; else the node itself.
Id withoutSeries(const Graph& graph, Id id);

}  // namespace thetasweep::problem
