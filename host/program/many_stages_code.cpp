#include "host/program/families.hpp"

namespace thetasweep::program {

StepperSource manyStages(const StepperRequest& request) {
  const methods::Tableau& tableau = request.values.tableau;
  Matrix rows = tableau.a;
  rows.insert(rows.end(), {tableau.b, tableau.e});
  std::vector<int> first{0};
  std::vector<int> stages;
  Numbers weights;
  for (const Numbers& row : rows) {
    for (int j = 0; j < std::ssize(row); ++j) {
      if (row[j] != 0) stages.push_back(j), weights.push_back(row[j]);
    }
    first.push_back(static_cast<int>(weights.size()));
  }
  CoefficientWriter writer = request.writerWithOrders(tableau);
  writer.count("stages", std::ssize(tableau.b)).numbers("c", tableau.c);
  writer.counts("first", first).counts("stage", stages).numbers("weight", weights);
  return request.stepper("many_stages", "ManyStages", writer, 2,
                         {.scratch = std::ssize(tableau.b) * std::ssize(request.problem.states)});
}

}  // namespace thetasweep::program
