// The methods between which `auto` chooses.
#include "host/methods/stability.hpp"
#include "host/program/families.hpp"

namespace thetasweep::program {
namespace {

// It has what both need, and the first one's type.
StepperSource joined(StepperSource first, const StepperSource& second) {
  first.headers.insert(first.headers.end(), second.headers.begin(), second.headers.end());
  first.definitions += second.definitions;
  first.denseTerms = std::max(first.denseTerms, second.denseTerms);
  return first;
}

// kernels/steppers/by_stiffness.hpp says what the numbers mean. No explicit method can keep algebraic equations.
StepperSource byStiffness(const StepperRequest& request, const std::string& name, const StepperSource& implicit,
                          double doubtful, double cost) {
  if (request.problem.hasConstraints()) return implicit;
  const methods::Method pair = methods::findMethod(name);
  StepperSource source = rungeKutta({pair, false, request.problem, true, name}, pair.tableau);
  source.definitions += CoefficientWriter()
                            .number("reach", methods::LinearStability(pair, 0).reach(-1))
                            .number("doubtful", doubtful)
                            .number("cost", cost)
                            .structNamed(name + "Region");
  source.headers.emplace_back("steppers/by_stiffness");
  source.needs.keptStages += implicit.needs.keptStages;
  source.type = fmt::format("Either<{}, {}, ByStiffness<{}Region>>", source.type, implicit.type, name);
  return joined(std::move(source), implicit);
}

}  // namespace

StepperSource automatic(const StepperRequest& request) {
  if (!request.adaptive) return fullyImplicit(request);
  const StepperSource loose = rosenbrock({methods::findMethod("rodas5p"), false, request.problem, true, "rodas5p"});
  const StepperSource tight = fullyImplicit({methods::findMethod("radau13"), false, request.problem, true, "radau13"});
  const StepperSource ofTight = byStiffness(request, "dop853", tight, 1.2, 6);
  StepperSource source = joined(byStiffness(request, "tsit5", loose, 2, 2), ofTight);
  source.headers.emplace_back("drivers/by_tolerance");
  source.tightType = ofTight.type;
  const int keptStages = std::max(source.needs.keptStages, ofTight.needs.keptStages);
  source.needs = loose.needs;
  source.needs.keptStages = keptStages;
  source.needs.matrices = tight.needs.matrices;
  return source;
}

}  // namespace thetasweep::program
