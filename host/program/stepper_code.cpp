#include "host/program/stepper_code.hpp"

#include <algorithm>
#include <array>

#include "host/methods/order.hpp"
#include "host/program/families.hpp"
#include "host/support/limits.hpp"
#include "kernels/launch.hpp"

namespace thetasweep::program {
namespace {

using methods::Family, methods::Method;

// Puts another stepper around it. `form` has {} for the inner one.
void wrap(StepperSource& source, std::string_view header, std::string_view form) {
  source.headers.push_back(fmt::format("steppers/{}", header));
  for (std::string* type : {&source.type, &source.tightType}) {
    if (!type->empty()) *type = fmt::format(fmt::runtime(form), *type);
  }
}

StepperSource theta(const StepperRequest& request) {
  const Method& method = request.values;
  const bool delays = request.problem.hasDelays();
  // Euler's method needs no Jacobian. With delays its history is linear, as in the other theta-methods.
  if (!method.isImplicit()) {
    methods::Tableau euler = tableauOf(method, 0);
    if (delays) euler.dense = {{0}};
    return rungeKutta(request, euler);
  }
  constexpr std::array kForms{"kTwoPoint", "kOneLeg", "kMixed"};
  return {{"steppers/theta"},
          "",
          fmt::format("Theta<Model, {}>", kForms.at(method.form)),
          delays ? 0 : 1,
          {.jacobian = true, .newton = true, .slopesOfSteps = true}};
}

StepperSource plainStepper(const StepperRequest& request) {
  const Method& method = request.values;
  switch (method.family) {
    case Family::theta: return theta(request);
    case Family::rosenbrock: return rosenbrock(request);
    case Family::multistep: return multistep(request);
    case Family::additive: return additive(request);
    case Family::splitting: return splitting(request);
    case Family::automatic: return automatic(request);
    case Family::rungeKutta: break;
  }
  if (method.tableau.stages() > limits::kStages) return manyStages(request);
  return method.isFullyImplicit() ? fullyImplicit(request) : rungeKutta(request, method.tableau);
}

}  // namespace

CoefficientWriter StepperRequest::writerWithOrders(const methods::Tableau& tableau) const {
  CoefficientWriter writer;
  writer.number("order", isShape() ? NAN : std::max(orderOf(tableau), 1));
  writer.number("errorPower", isShape() ? NAN : tableau.estimatesError() ? errorPowerOf(tableau) : 0);
  return writer;
}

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

Matrix denseFromInside(int terms) {
  Numbers nodes;
  for (int j = 1; j <= terms; ++j) nodes.push_back(j / (terms + 1.0));
  return denseThrough(nodes);
}

StepperSource generateStepper(const Method& method, const problem::Problem& problem, bool adaptive) {
  if (problem.isMap) return {{"steppers/iteration"}, "", "Iteration<Model>"};
  StepperSource source =
      plainStepper({method.shape ? *method.shape : method, method.shape != nullptr, problem, adaptive});
  if (!adaptive && method.family == Family::rosenbrock) wrap(source, "blow_up_watch", "BlowUpWatch<{}>");
  if (adaptive && !method.hasErrorEstimate()) {
    wrap(source, "doubling", "Doubling<{}>");
    source.denseTerms = kernel::termsOfDoubling(source.denseTerms);
    source.needs.keptStages = 3 * source.needs.keptStages + 2;
  }
  if (problem.hasConstraints() && !method.can().massMatrix) {
    wrap(source, "on_constraints", "OnConstraints<Model, {}, Inside::Terms>");
    source.definitions +=
        CoefficientWriter().weights("Terms", denseFromInside(source.denseTerms)).structNamed("Inside");
  }
  if (adaptive && problem.hasDelays()) wrap(source, "settling", "Settling<{}>");
  return source;
}

methods::Tableau withDenseOutput(const Method& method) {
  methods::Tableau tableau = method.tableau;
  if (method.isFullyImplicit()) tableau.dense = denseOfFullyImplicit(method);
  if (tableau.dense.empty()) addInterpolant(tableau, method.shape != nullptr);
  return tableau;
}

void VaryingNumbers::append(const Method& values, Numbers& table) const {
  const Numbers all = plainStepper({values, true, problem_, adaptive_}).numbers;
  for (std::size_t i = 0; i < ofShape_.size(); ++i) {
    if (std::isnan(ofShape_[i])) table.push_back(all.at(i));
  }
}

}  // namespace thetasweep::program
