#include "host/program/stepper_code.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "host/methods/order.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"
#include "kernels/launch.hpp"

namespace thetasweep::program {
namespace {

using methods::Family, methods::Method, methods::Tableau;

std::string list(const Numbers& values) { return fmt::format("{{{:.17e}}}", fmt::join(values, ", ")); }

std::string array(std::string_view name, const Numbers& values) {
  return fmt::format("  static constexpr double {}[] = {};\n", name, list(values));
}

std::string flags(std::string_view name, const std::vector<bool>& values) {
  std::string words;
  for (const bool value : values) words += value ? "true, " : "false, ";
  return fmt::format("  static constexpr bool {}[] = {{{}}};\n", name, words);
}

// The form that Combination takes.
std::string weights(std::string_view name, Matrix rows) {
  rows.resize(std::max<std::size_t>(rows.size(), 1));
  std::size_t width = 1;
  for (const Numbers& row : rows) width = std::max(width, row.size());
  std::vector<std::string> texts;
  for (Numbers& row : rows) {
    row.resize(width);
    texts.push_back(list(row));
  }
  return fmt::format("  struct {} {{ static constexpr double of[{}][{}] = {{\n    {}}}; }};\n", name, rows.size(),
                     width, fmt::join(texts, ",\n    "));
}

StepperSource stepper(std::string_view engine, std::string_view coefficients, std::string type, int denseTerms,
                      bool implicit) {
  return {{fmt::format("steppers/{}", engine)},
          fmt::format("struct Coefficients {{\n{}}};\n", coefficients),
          std::move(type),
          denseTerms,
          implicit,
          implicit};
}

// Puts another stepper around it. `form` has {} for the inner one.
void wrap(StepperSource& source, std::string_view header, std::string_view form) {
  source.headers.push_back(fmt::format("steppers/{}", header));
  source.type = fmt::format(fmt::runtime(form), source.type);
}

// The stage with this row and this c, which is appended if there is none.
std::size_t stageWith(Tableau& tableau, Numbers row, double c) {
  row.resize(tableau.stages());
  for (std::size_t i = 0; i < tableau.stages(); ++i) {
    if (tableau.a[i] == row && std::abs(tableau.c[i] - c) < 1e-14) return i;
  }
  tableau.a.push_back(row);
  tableau.b.push_back(0);
  tableau.c.push_back(c);
  tableau = completed(tableau);
  return tableau.stages() - 1;
}

// The best that the stages allow, with f at both ends among them; cubic Hermite at least.
void addInterpolant(Tableau& tableau, int order) {
  const std::size_t first = stageWith(tableau, {}, 0);
  const std::size_t last = stageWith(tableau, tableau.b, 1);
  for (int wanted = std::min(order, 6); wanted > 3 && tableau.dense.empty(); --wanted) {
    tableau.dense = interpolantWeights(tableau, wanted).value_or(Matrix{});
  }
  if (tableau.dense.empty()) tableau.dense = methods::hermiteWeights(tableau.b, first, last);
}

StepperSource rungeKutta(Tableau tableau, bool adaptive) {
  const int order = orderOf(tableau, tableau.b);
  const bool usesPair = adaptive && !tableau.e.empty();
  const int errorPower = usesPair ? errorPowerOf(tableau) : 0;
  if (tableau.dense.empty()) addInterpolant(tableau, order);
  const std::size_t stages = tableau.stages();
  if (!usesPair) tableau.e.clear();
  const bool sharpens = usesPair && !tableau.coarseE.empty();
  tableau.e.resize(stages);

  std::vector<bool> deferred(stages);
  Numbers diagonal(stages);
  int finalStage = -1;
  for (std::size_t j = stages; j-- > 0;) {
    deferred[j] = tableau.b[j] == 0 && tableau.e[j] == 0;
    for (std::size_t i = j + 1; i < stages; ++i) deferred[j] = deferred[j] && (deferred[i] || tableau.a[i][j] == 0);
    if (!deferred[j] && tableau.a[j] == tableau.b) finalStage = static_cast<int>(j);
  }
  for (std::size_t i = 0; i < stages; ++i) diagonal[i] = std::exchange(tableau.a[i][i], 0);
  const double largest = *std::max_element(diagonal.begin(), diagonal.end());
  const bool implicit = std::any_of(diagonal.begin(), diagonal.end(), [](double entry) { return entry != 0; });
  const bool reuses = usesPair && !implicit && finalStage > 0 && tableau.c[finalStage] == 1 && tableau.c[0] == 0;

  // A sharpened estimate is of the step's end alone, which can be a hundred times better than its interpolant.
  const bool roughDense = sharpens || std::ssize(tableau.dense) + 1 < (usesPair ? errorPower - 1 : order);

  const std::string coefficients =
      fmt::format(
          "  static constexpr int stages = {}, order = {}, errorPower = {}, denseTerms = {}, finalStage = {};\n"
          "  static constexpr bool implicit = {}, reusesLastStage = {}, roughDense = {}, sharpensError = {};\n"
          "  static constexpr double largestDiagonal = {:.17e};\n",
          stages, std::max(order, 1), errorPower, tableau.dense.size(), finalStage, implicit, reuses, roughDense,
          sharpens, largest) +
      flags("deferred", deferred) + array("c", tableau.c) + array("diagonal", diagonal) + weights("A", tableau.a) +
      weights("B", {tableau.b}) + weights("E", {tableau.e, tableau.coarseE}) + weights("Q", tableau.dense);
  return stepper("runge_kutta", coefficients, "RungeKutta<Model, Coefficients>", static_cast<int>(tableau.dense.size()),
                 implicit);
}

// The best that the stages allow, with one more at the step's end if that makes it better.
Tableau withRosenbrockInterpolant(Tableau tableau, int order) {
  Tableau extended = tableau;
  extended.a.push_back(tableau.b);
  extended.coupling.emplace_back();
  for (Numbers* list : {&extended.b, &extended.e}) list->push_back(0);
  extended.c.push_back(1);
  extended.d.push_back(tableau.gamma);
  extended = completed(std::move(extended));
  for (int wanted = std::min(order, 6); wanted > 1; --wanted) {
    for (Tableau* candidate : {&tableau, &extended}) {
      candidate->dense = interpolantWeights(*candidate, wanted).value_or(Matrix{});
      if (!candidate->dense.empty()) return *candidate;
    }
  }
  tableau.dense = {{0}};
  return tableau;
}

StepperSource rosenbrock(Tableau tableau, bool adaptive) {
  const int order = orderOf(tableau, tableau.b);
  const int errorPower = tableau.e.empty() ? 0 : errorPowerOf(tableau);
  tableau.e.resize(tableau.stages());
  if (tableau.dense.empty()) tableau = withRosenbrockInterpolant(tableau, order);
  Matrix rows = tableau.a;
  rows.push_back(tableau.b);
  std::vector<bool> extends(rows.size());
  for (std::size_t i = 2; i < rows.size(); ++i) {
    Numbers extended = rows[i - 1];
    extended[i - 1] = 1;
    extends[i] = extended == rows[i];
  }
  const std::string coefficients =
      fmt::format(
          "  static constexpr int stages = {}, order = {}, errorPower = {}, denseTerms = {};\n"
          "  static constexpr double gamma = {:.17e};\n",
          tableau.stages(), std::max(order, 1), errorPower, tableau.dense.size(), tableau.gamma) +
      flags("extendsRowBefore", extends) + array("c", tableau.c) + array("d", tableau.d) + weights("A", rows) +
      weights("C", tableau.coupling) + weights("E", {tableau.e}) + weights("Q", tableau.dense);
  StepperSource source = stepper("rosenbrock", coefficients, "Rosenbrock<Model, Coefficients>",
                                 static_cast<int>(tableau.dense.size()), false);
  source.jacobian = source.timeDerivative = true;
  if (!adaptive) wrap(source, "blow_up_watch", "BlowUpWatch<{}>");
  return source;
}

// From a curve's distances off the chord at these fractions of the step to the terms of its dense output.
Matrix denseThrough(const Numbers& nodes) {
  Matrix terms(nodes.size(), Numbers(nodes.size()));
  for (std::size_t j = 0; j < nodes.size(); ++j) {
    Numbers lagrange{1 / (nodes[j] * (1 - nodes[j]))};
    for (const double other : nodes) {
      if (other == nodes[j]) continue;
      lagrange.push_back(0);
      for (std::size_t m = lagrange.size(); m-- > 0;) {
        lagrange[m] = ((m > 0 ? lagrange[m - 1] : 0) - other * lagrange[m]) / (nodes[j] - other);
      }
    }
    for (std::size_t m = 0; m < nodes.size(); ++m) terms[m][j] = lagrange[m];
  }
  return terms;
}

std::string denseFromInside(int terms) {
  Numbers nodes;
  for (int j = 1; j <= terms; ++j) nodes.push_back(j / (terms + 1.0));
  return weights("FromInside", denseThrough(nodes));
}

StepperSource multistep(const Method& method) {
  const int order = orderOf(method, 0);
  const int past =
      std::max(static_cast<int>(method.steps()), std::min(order, 8) - 1) - 1;  // the interpolant may need more
  const double lead = method.alpha[0];
  Numbers ofValues;
  Numbers ofSlopes;
  for (std::size_t j = 1; j <= method.steps(); ++j) {
    if (j > 1) ofValues.push_back(-method.alpha[j] / lead);
    ofSlopes.push_back(method.beta[j] / lead);
  }
  Numbers behind;
  for (int j = 1; j <= past; ++j) behind.push_back(-j);
  const double keep = order > 0 ? 1 : 1 - std::accumulate(method.alpha.begin(), method.alpha.end(), 0.0) / lead;
  const std::string coefficients = fmt::format(
                                       "  static constexpr int order = {}, pastValues = {};\n  static constexpr double "
                                       "keep = {:.17e}, beta0 = {:.17e};\n",
                                       std::min(order, 10), past, keep, method.beta[0] / lead) +
                                   weights("Y", {ofValues}) + weights("F", {ofSlopes}) +
                                   weights("FromPast", denseThrough(behind)) + denseFromInside(past);
  return stepper("multistep", coefficients, "Multistep<Model, Coefficients>", past, method.isImplicit());
}

StepperSource plainStepper(const Method& method, bool adaptive, bool delays) {
  if (method.isFullyImplicit()) {
    badInput(
        "{} is fully implicit, and only explicit and diagonally implicit tableaux can be stepped; `method` and "
        "`stability` do take it",
        quote(method.name));
  }
  switch (method.family) {
    case Family::rungeKutta: return rungeKutta(method.tableau, adaptive);
    case Family::rosenbrock: return rosenbrock(method.tableau, adaptive);
    case Family::multistep: return multistep(method);
    case Family::theta: break;
  }
  // Euler's method needs no Jacobian. With delays its history is linear, as in the other theta-methods.
  if (!method.isImplicit()) {
    Tableau euler = tableauOf(method, 0);
    if (delays) euler.dense = {{0}};
    return rungeKutta(euler, adaptive);
  }
  constexpr std::array kForms{"kTwoPoint", "kOneLeg", "kMixed"};
  return stepper("theta", "", fmt::format("Theta<Model, {}>", kForms.at(method.form)), delays ? 0 : 1, true);
}

}  // namespace

StepperSource generateStepper(const Method& method, const problem::Problem& problem, bool adaptive) {
  if (problem.isMap) return stepper("iteration", "", "Iteration<Model>", 0, false);
  StepperSource source = plainStepper(method, adaptive, problem.hasDelays());
  if (adaptive && !method.hasErrorEstimate()) {
    wrap(source, "doubling", "Doubling<{}>");
    source.denseTerms = kernel::termsOfDoubling(source.denseTerms);
  }
  if (problem.hasConstraints() && !method.can().massMatrix) {
    wrap(source, "on_constraints", "OnConstraints<Model, {}, FromInside>");
    source.definitions += denseFromInside(source.denseTerms);
  }
  if (adaptive && problem.hasDelays()) wrap(source, "settling", "Settling<{}>");
  return source;
}

}  // namespace thetasweep::program
