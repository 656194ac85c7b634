// The methods between which `auto` chooses.
#include "host/methods/stability.hpp"
#include "host/program/families.hpp"

namespace thetasweep::program {
namespace {

StepperSource either(StepperSource first, const StepperSource& second, std::string_view choice) {
  first.headers.insert(first.headers.end(), second.headers.begin(), second.headers.end());
  first.headers.emplace_back("steppers/by_stiffness");
  first.definitions += second.definitions;
  first.type = fmt::format("Either<{}, {}, {}>", first.type, second.type, choice);
  first.denseTerms = std::max(first.denseTerms, second.denseTerms);
  return first;
}

// No explicit method can keep algebraic equations.
StepperSource byStiffness(const StepperRequest& request, const std::string& name, const StepperSource& implicit) {
  if (request.problem.hasConstraints()) return implicit;
  const methods::Method pair = methods::findMethod(name);
  StepperSource source = rungeKutta({pair, false, request.problem, true, name}, pair.tableau);
  source.definitions +=
      CoefficientWriter().number("reach", methods::LinearStability(pair, 0).reach(-1)).structNamed(name + "Region");
  return either(std::move(source), implicit, fmt::format("ByStiffness<{}Region>", name));
}

}  // namespace

StepperSource automatic(const StepperRequest& request) {
  if (!request.adaptive) return fullyImplicit(request);
  const StepperSource loose = rosenbrock({methods::findMethod("rodas5p"), false, request.problem, true, "rodas5p"});
  const StepperSource tight = fullyImplicit({methods::findMethod("radau13"), false, request.problem, true, "radau13"});
  StepperSource source =
      either(byStiffness(request, "tsit5", loose), byStiffness(request, "dop853", tight), "ByTolerance");
  source.needs = loose.needs;
  source.needs.matrices = tight.needs.matrices;
  return source;
}

}  // namespace thetasweep::program
