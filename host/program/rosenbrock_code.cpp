#include <algorithm>

#include "host/methods/order.hpp"
#include "host/program/families.hpp"

namespace thetasweep::program {
namespace {

using methods::Tableau;

Tableau withStageAtEnd(Tableau tableau) {
  tableau.a.push_back(tableau.b);
  tableau.coupling.emplace_back();
  for (Numbers* list : {&tableau.b, &tableau.e}) list->push_back(0);
  tableau.c.push_back(1);
  tableau.d.push_back(tableau.gamma);
  return completed(std::move(tableau));
}

// The best of the first of these that allows it, up to this order.
Tableau withBestInterpolant(std::vector<Tableau> candidates, int order) {
  for (int wanted = order; wanted > 1; --wanted) {
    for (Tableau& candidate : candidates) {
      candidate.dense = interpolantWeights(candidate, wanted).value_or(Matrix{});
      if (!candidate.dense.empty()) return candidate;
    }
  }
  candidates[0].dense = {{0}};
  return candidates[0];
}

// Where the coefficients vary, it always has one more stage, and the two terms of a cubic.
Tableau withInterpolant(const Tableau& given, const StepperRequest& request) {
  Tableau tableau = withStageAtEnd(given);
  if (!request.varies) return withBestInterpolant({given, tableau}, std::min(orderOf(given), 6));
  if (!request.isShape()) tableau = withBestInterpolant({tableau}, std::min(orderOf(given), 3));
  tableau.dense.resize(2);
  for (Numbers& term : tableau.dense) term.resize(tableau.stages(), request.isShape() ? NAN : 0);
  return tableau;
}

}  // namespace

StepperSource rosenbrock(const StepperRequest& request) {
  Tableau tableau = request.values.tableau;
  CoefficientWriter writer = request.writerWithOrders(tableau);
  tableau.e.resize(tableau.stages());
  if (tableau.dense.empty()) tableau = withInterpolant(tableau, request);
  Matrix rows = tableau.a;
  rows.push_back(tableau.b);
  std::vector<bool> extends(rows.size());
  for (std::size_t i = 2; i < rows.size(); ++i) {
    Numbers extended = rows[i - 1];
    extended[i - 1] = 1;
    extends[i] = extended == rows[i];
  }
  writer.count("stages", std::ssize(tableau.b)).count("denseTerms", std::ssize(tableau.dense));
  writer.number("gamma", tableau.gamma).number("inverseGamma", 1 / tableau.gamma).flags("extendsRowBefore", extends);
  writer.numbers("c", tableau.c).numbers("d", tableau.d).weights("A", rows).weights("C", tableau.coupling);
  writer.weights("E", {tableau.e}).weights("Q", tableau.dense);
  return request.stepper("rosenbrock", "Rosenbrock", writer, std::ssize(tableau.dense),
                         {.jacobian = true,
                          .timeDerivative = true,
                          .slopesOfSteps = true,
                          .keptStages = static_cast<int>(tableau.stages())});
}

}  // namespace thetasweep::program
