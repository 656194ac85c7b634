#include "host/engine/setup/setup.hpp"

#include "host/engine/axes/parameter_table.hpp"
#include "host/engine/axes/variation.hpp"
#include "host/engine/options/options.hpp"
#include "host/engine/setup/clashes.hpp"
#include "host/methods/doubts.hpp"
#include "host/methods/order.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {
namespace {

std::shared_ptr<const readers::Document> withWarnings(std::shared_ptr<const readers::Document> document,
                                                      const Monitor& monitor) {
  for (const std::string& warning : document->warnings) warn(monitor, warning);
  return document;
}

Setup::ChosenMethod chooseMethod(const readers::Document& file, const Options& options) {
  const problem::Problem& model = file.problem;
  const bool delays = model.hasDelays();
  if (model.isMap) {
    if (isGiven(options, Axis::Kind::theta) ||
        (!options.method.empty() && lower(options.method) != methods::discrete().name))
      badInput("the model is a map, which is iterated; leave out {}", options.method.empty() ? "--theta" : "--method");
    return {methods::discrete(), ""};
  }
  if (!options.method.empty()) {
    if (methods::splitMethodList(options.method).size() > 1)
      badInput("only solve, sweep, converge and stability take a list of methods, and a Solver has one");
    methods::Method method = methods::findMethod(options.method);
    if (delays && !method.can().delays) {
      badInput(
          "{} cannot take delays; theta, theta-one-leg and theta-mixed can, as can their aliases, the Runge-Kutta "
          "methods (such as rk4 and tsit5, or a file), rodas4, rodas5p and auto",
          method.name);
    }
    if (model.isDriven() && !method.can().noise)
      badInput("{} cannot take noise; use a method such as theta, euler or heun", method.name);
    return {std::move(method), ""};
  }
  const bool isLarge = model.states.size() > kLargeModel;
  const bool cannotConstrain = file.method.empty() ? isLarge : !methods::findMethod(file.method).can().massMatrix;
  if (model.hasConstraints() && cannotConstrain && !isGiven(options, Axis::Kind::theta))
    return {methods::findMethod(delays ? "theta" : "rodas5p"), "as the model has algebraic equations"};
  const bool tooLarge = isLarge && !program::matrixEntriesOf(model);
  const bool namesAnother = !file.method.empty() && !methods::findMethod(file.method).takesTheta();
  if (isGiven(options, Axis::Kind::theta) ||
      (namesAnother && !tooLarge && hasColumnFor(Axis::Kind::theta, file, options)))
    return {methods::findMethod("theta"), ""};
  if (file.method.empty() && !isLarge) return {methods::findMethod("theta"), "", "; " + file.adviceOnDefaultMethod};
  const auto asksFixed = [&] {
    return model.isDriven() || !flagsGiven(options, hasTrait(kFixedSteps)).empty() ||
           hasColumnFor(Axis::Kind::dt, file, options);
  };
  if (file.method.empty()) {
    return {methods::findMethod(!tooLarge     ? "auto"
                                : asksFixed() ? "rk4"
                                              : "tsit5"),
            fmt::format("as the model has more than {} states", kLargeModel)};
  }
  methods::Method nearest = methods::findMethod(file.method);
  if (tooLarge && nearest.isImplicit()) {
    return {methods::findMethod("tsit5"),
            fmt::format("as the model is too large and dense for {}",
                        file.methodAsWritten.empty() ? file.method : "the file's " + file.methodAsWritten)};
  }
  if (model.isDriven() && !nearest.can().noise)
    return {methods::findMethod("rk4"), fmt::format("as the file's {} cannot take noise", file.methodAsWritten)};
  if (delays && !(asksFixed() ? nearest.can().delaysAtFixedSteps : nearest.can().delays)) {
    return {methods::findMethod(nearest.isMultistep() ? "rk4" : "theta"),
            fmt::format("as the file's {} cannot take delays{}", file.methodAsWritten,
                        nearest.can().delays ? " at fixed steps" : "")};
  }
  return {std::move(nearest),
          file.methodAsWritten.empty() ? "" : fmt::format("for the file's {}", file.methodAsWritten)};
}

// Another method would be no remedy there, and might change whose solution it is.
Setup::ChosenMethod withAdviceOnNoise(Setup::ChosenMethod chosen, const problem::Problem& model) {
  if (model.isDriven() && !model.isMap)
    chosen.adviceOnFailure =
        "; noise can take a state out of a function's domain, which sqrt(max(x,0)) or a smaller --dt prevents";
  return chosen;
}

Observed observeIfPossible(const readers::Document& document, const methods::Method& method, const Options& options,
                           const Wants& wants) {
  refuseClashes(document.problem, method, options);
  checkRanges(options);
  return observe(document, options, method, wants);
}

bool isSingle(const std::string& precision) {
  if (precision != "f32" && precision != "f64") badInput("unknown --precision {}; use f64 or f32", quote(precision));
  return precision == "f32";
}

}  // namespace

Setup::Setup(const Model& model, const Options& options, const Monitor& monitor, const Wants& wants, Serves use)
    : source(model),
      document(withWarnings(documentFor(model, options), monitor)),
      compute(options.compute),
      single(isSingle(options.precision)),
      serves(use),
      chosen(withAdviceOnNoise(chooseMethod(*document, options), document->problem)),
      order(methods::orderOf(chosen.method, 0.5)),
      observed(observeIfPossible(*document, chosen.method, options, wants)),
      matrixEntries(chosen.method.isImplicit()
                        ? program::matrixEntriesOf(observed.problem, chosen.method.family == methods::Family::additive)
                        : 0),
      row(observed.problem, observed.observers, single, observed.savedFields),
      rates(observed.problem.graph, observed.problem.rates()),
      noise(formOfNoise(observed.problem)) {
  for (const std::string& warning : observed.tables.warnings) warn(monitor, warning);
  const methods::Method& method = chosen.method;
  if (method.fileContent.empty()) return;
  for (const std::string& warning : method.warnings) warn(monitor, warning);
  if (method.shape) return;  // a plan knows the values
  for (const std::string& doubt : methods::doubtsAbout(method)) warn(monitor, method.name + " " + doubt);
}

program::Program Setup::programOf(const Variant& variant) const {
  methods::Method method = chosen.method;
  if (variant.thetaIsZero) method.theta = 0;
  program::Saving saving{variant.saves, observed.savedFields};
  if (const Section* section = observed.sectionFor(variant.saves)) {
    saving.map = section->map;
    saving.alsoListed = section->isBesideTimes();
    if (saving.alsoListed) saving.map->marked = row.savedPlaceOf(row.at.auxes + section->mark);
  }
  return program::trajectories(observed.problem, method, variant.stepping, observed.observers, saving, single);
}

std::shared_ptr<const Executor> Setup::executorOf(const Variant& variant, const Monitor& monitor) const {
  std::unique_lock ofMap(mutex_);
  Slot& slot = executors_[variant];
  ofMap.unlock();
  const std::lock_guard ofSlot(slot.mutex);
  if (slot.executor) return slot.executor;
  program::Program program = programOf(variant);
  program.traits.servesSmallJob = variant.isSmallJob;
  const std::string device = variant.staysOnCpu ? "cpu"
                             : variant.gpu >= 0 ? fmt::format("cuda:{}", variant.gpu)
                                                : compute.device;
  slot.executor = std::make_shared<const Executor>(std::move(program), Compute{device, compute.threads}, monitor);
  return slot.executor;
}

}  // namespace thetasweep::engine
