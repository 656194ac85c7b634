// Explicit and diagonally implicit Runge-Kutta methods.
#include <algorithm>
#include <utility>

#include "host/methods/order.hpp"
#include "host/program/families.hpp"

namespace thetasweep::program {
namespace {

using methods::Tableau;

// The stage with this row and this c, which is appended if there is none, or if that may be so for other values.
std::size_t stageWith(Tableau& tableau, Numbers row, double c, bool varies) {
  row.resize(tableau.stages());
  for (std::size_t i = 0; i < tableau.stages() && !varies; ++i) {
    if (tableau.a[i] == row && std::abs(tableau.c[i] - c) < 1e-14) return i;
  }
  tableau.a.push_back(row);
  tableau.b.push_back(0);
  tableau.c.push_back(c);
  tableau = completed(tableau);
  return tableau.stages() - 1;
}

}  // namespace

// The best that the stages allow, with f at both ends among them; cubic Hermite at least.
void addInterpolant(Tableau& tableau, bool varies) {
  const int order = varies ? 0 : orderOf(tableau);
  const std::size_t first = stageWith(tableau, {}, 0, varies);
  const std::size_t last = stageWith(tableau, tableau.b, 1, varies);
  for (int wanted = std::min(order, 6); wanted > 3 && tableau.dense.empty(); --wanted) {
    tableau.dense = interpolantWeights(tableau, wanted).value_or(Matrix{});
  }
  if (tableau.dense.empty()) tableau.dense = methods::hermiteWeights(tableau.b, first, last);
}

bool writeDiagonal(CoefficientWriter& writer, Matrix& a) {
  Numbers diagonal;
  double largest = 0;
  for (Numbers& row : a) {
    const double entry = diagonal.emplace_back(std::exchange(row[diagonal.size()], 0));
    largest = std::isnan(entry) || entry > largest ? entry : largest;
  }
  writer.numbers("diagonal", diagonal).number("largestDiagonal", largest);
  return std::ranges::any_of(diagonal, [](double entry) { return entry != 0; });
}

StepperSource rungeKutta(const StepperRequest& request, Tableau tableau) {
  const bool usesPair = request.adaptive && !tableau.e.empty();
  if (!usesPair) tableau.e.clear();
  CoefficientWriter writer = request.writerWithOrders(tableau);
  const double orderOfSteps = usesPair ? writer.written()[1] - 1 : writer.written()[0];
  if (tableau.dense.empty()) addInterpolant(tableau, request.varies);
  const std::size_t stages = tableau.stages();
  const bool sharpens = usesPair && !tableau.coarseE.empty();
  tableau.e.resize(stages);

  std::vector<bool> deferred(stages);
  int finalStage = -1;
  for (std::size_t j = stages; j-- > 0;) {
    deferred[j] = tableau.b[j] == 0 && tableau.e[j] == 0;
    for (std::size_t i = j + 1; i < stages; ++i) deferred[j] = deferred[j] && (deferred[i] || tableau.a[i][j] == 0);
    if (!deferred[j] && tableau.a[j] == tableau.b) finalStage = static_cast<int>(j);
  }
  const bool implicit = writeDiagonal(writer, tableau.a);
  const bool reuses = usesPair && !implicit && finalStage > 0 && tableau.c[finalStage] == 1 && tableau.c[0] == 0;
  // A sharpened estimate is of the step's end alone, which can be a hundred times better than its interpolant.
  const bool roughDense = sharpens || !(static_cast<double>(tableau.dense.size()) + 1 >= orderOfSteps);

  writer.count("stages", std::ssize(tableau.b)).count("denseTerms", std::ssize(tableau.dense));
  writer.count("finalStage", finalStage).flag("implicit", implicit).flag("reusesLastStage", reuses);
  writer.flag("roughDense", roughDense).flag("sharpensError", sharpens).flags("deferred", deferred);
  writer.numbers("c", tableau.c).weights("A", tableau.a).weights("B", {tableau.b});
  Numbers ofValues(stages);
  for (std::size_t i = 0; i < stages && !request.varies; ++i) {
    for (std::size_t j = 0; j < i; ++j) ofValues[j] += tableau.e[i] * tableau.a[i][j];
  }
  writer.weights("E", {tableau.e, tableau.coarseE, ofValues}).weights("Q", tableau.dense);
  return request.stepper("runge_kutta", "RungeKutta", writer, std::ssize(tableau.dense),
                         {.jacobian = implicit, .newton = implicit, .keptStages = static_cast<int>(stages) - 1});
}

}  // namespace thetasweep::program
