#include "host/program/generate.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "host/problem/calculus.hpp"
#include "host/program/elimination.hpp"
#include "host/program/model_code.hpp"
#include "host/program/stepper_code.hpp"
#include "host/support/limits.hpp"
#include "kernels/loops.hpp"

namespace thetasweep::program {
namespace {

std::string including(std::string_view header) { return fmt::format("#include \"kernels/{}.hpp\"\n", header); }

// `driver` is a type with run(launch).
std::string kernelText(std::string_view head, std::string_view body, std::string_view driver) {
  return fmt::format(
      "{}{}namespace thetasweep::kernel {{\n{}TS_KERNEL {{ enterKernel(); openPool(launch); {}::run(launch); }}\n}}\n",
      including("lanes/vector_pool"), head, body, driver);
}

// Registers per SIMD Real. More hide latency until the states no longer fit, and lengthen the compile.
int registersFor(const problem::Problem& problem, const methods::Method& method, Stepping stepping, bool hasObservers) {
  const std::size_t operations = problem.graph.reachable(problem.rates()).size();
  if (problem.states.size() > 4 || operations > 150 || method.steps() > 1 || problem.tangents.areReversed()) return 1;
  if (method.isFullyImplicit() && (method.family != methods::Family::automatic || stepping != Stepping::adaptive))
    return 1;
  const bool isObserved = hasObservers || !problem.events.empty() || problem.hasDelays();
  const bool runsUnchecked =
      !method.isImplicit() && stepping != Stepping::adaptive && !isObserved && !problem.isDriven();
  return runsUnchecked && problem.states.size() <= 3 && operations <= 30 && problem.auxes.size() <= 4 ? 4 : 2;
}

// Straight code has a copy of the model for each stage, and several for each Newton iteration. The limit keeps NVRTC
// to about 20 s.
bool suitsStraightCode(const problem::Problem& problem, const methods::Method& method, Index workPerStep) {
  constexpr Index kMostWork = 200'000;
  const Index stages = std::max<Index>(std::ssize(method.tableau.b), 1);
  const bool iterates =
      problem.hasConstraints() || (method.isImplicit() && method.family != methods::Family::rosenbrock);
  const Index states = std::ssize(problem.states);
  return !problem.tangents.areReversed() && states > kernel::kUnrollLimit && states <= kernel::kMostStraightOnGpu &&
         !method.isFullyImplicit() &&
         workPerStep * stages * (iterates ? 4 : 1) * (problem.events.empty() ? 1 : 2) <= kMostWork;
}

bool readsCurve(const Observer& observer) { return observer.reads != Observer::Reads::atStepEnds; }

std::string layoutConstants(const InputLayout& inputs, const RowLayout& row) {
  return fmt::format(
      "  struct InputAt {{ static constexpr int parameters = {}, starts = {}; }};\n"
      "  struct RowAt {{\n    static constexpr int time = {}, states = {}, auxes = {}, status = {}, steps = {}, "
      "rejected = {};\n"
      "    static constexpr int newton = {}, savedCount = {}, width = {}, savedWidth = {};\n  }};\n",
      inputs.parameters, inputs.starts, row.time, row.states, row.auxes, row.status, row.steps, row.rejected,
      row.newton, row.savedCount, row.width, row.savedWidth);
}

std::string observerList(const std::vector<Observer>& observers, const Row& row, int input) {
  std::string specs;
  std::vector<std::string> types;
  for (std::size_t k = 0; k < observers.size(); input += observers[k++].inputs) {
    const Observer& observer = observers[k];
    specs += fmt::format("  struct Spec{} {{\n  static constexpr int count = {}, input = {}, column = {};\n{}", k,
                         observer.quantities.size(), input, row.firstOfObserver[k], observer.members);
    if (!observer.quantities.empty()) {
      specs += fmt::format(
          "  template <class... Arguments>\n  static TS_INLINE void read(const Model& model, Arguments&&... arguments) "
          "{{ model.{}(arguments...); }}\n",
          readerOfObserver(k));
    }
    specs += "  };\n";
    types.push_back(fmt::format("{}<Model, Spec{}>", observer.type, k));
  }
  return fmt::format("{}  using Observers = ObserverList<{}>;\n", specs, fmt::join(types, ", "));
}

ScratchLayout scratchOf(const problem::Problem& problem, Index ofMatrix, int denseTerms, bool adaptive) {
  const auto states = static_cast<int>(problem.delayedStates().size());
  if (!adaptive || !problem.hasDelays()) return {ofMatrix, Index{states} * (1 + denseTerms)};
  const auto delays = static_cast<int>(problem.graph.delays.size());
  return {ofMatrix + kernel::realsBeforeRing(delays, states, denseTerms) + kernel::kRealsBesideRing,
          kernel::realsOfStep(states, denseTerms) + problem.tangents.count()};
}

// `driver` is a template of the Model and the Method; `form` has {} for that.
Program stepped(const problem::Problem& given, const methods::Method& method, Stepping stepping,
                const std::vector<Observer>& observers, const std::vector<int>& savedFields, bool single,
                std::string head, std::string_view driver, std::string_view form = "{}") {
  const bool adaptive = stepping == Stepping::adaptive;
  std::vector<problem::Watched> watched;
  watched.reserve(observers.size());
  for (const Observer& observer : observers)
    watched.push_back({observer.quantities, observer.reads == Observer::Reads::alongSteps});
  const problem::Lowered problem = lowered(given, std::move(watched), {method, given.tangents.use(), adaptive});
  const StepperSource stepper = generateStepper(method, problem, adaptive);
  const InputLayout inputs(given);
  const Row row(given, observers, single, savedFields);
  const Index states = std::ssize(problem.states);

  Traits traits{.row = row.at,
                .registers = registersFor(problem, method, stepping, !observers.empty()),
                .single = single,
                .scalar = std::ranges::any_of(observers, &Observer::countsWork),
                .refills = adaptive || problem.tangents.areReversed()};
  Needs needs = stepper.needs;
  needs.jacobian = needs.jacobian || std::ranges::any_of(observers, &Observer::needsJacobian);
  needs.newton = needs.newton || problem.hasConstraints();
  needs.timeDerivative =
      needs.timeDerivative || (problem.hasConstraints() && (problem.tangents.count() > 0 || !problem.events.empty()));
  needs.adaptive = adaptive;
  for (std::size_t k = 0; k < observers.size(); ++k) {
    if (observers[k].isLoss) needs.gradientColumn = row.firstOfObserver[k] + 1;
    needs.settles = needs.settles || observers[k].findsSteadyState;
  }
  const std::string members = fmt::format(
      "  static constexpr bool adaptive = {}, listedMesh = {}, hasJacobian = {}, observesCurve = {}, countsWork = "
      "{};\n{}{}",
      adaptive, stepping == Stepping::listed, needs.jacobian,
      std::any_of(observers.begin(), observers.end(), readsCurve), traits.scalar, layoutConstants(inputs, row.at),
      observerList(observers, row, inputs.observers));
  const ModelSource model = generateModel(problem, needs, observers, members);
  traits.scratch = scratchOf(problem, model.matrix.scratch, stepper.denseTerms, adaptive);
  if (problem.tangents.areReversed()) traits.scratch.perHistoryPoint = model.realsOfNote;
  traits.stackReals = 300 * states + 4 * model.operations;
  if (states > kernel::kStackVectorLimit || model.longestVector > 16 * kernel::kStackVectorLimit)
    traits.poolReals = model.longestVector;
  traits.workPerStep =
      method.costOfStep() * workPerStep(model.operations + 2 * model.terms, states, model.matrix.entries);
  traits.isStraightOnGpu = traits.poolReals == 0 && suitsStraightCode(problem, method, traits.workPerStep);

  head += including("model") + including("observers/observer");
  if (problem.hasNoise() || problem.hasRandomTables()) head += including("noise/noise");
  for (const auto* headers : {&model.matrix.headers, &model.headers, &stepper.headers}) {
    for (const std::string& header : *headers) head += including(header);
  }
  for (const std::string& header : problem.tangents.areReversed() ? stepper.headers : std::vector<std::string>{}) {
    if (header.starts_with("steppers/")) head += including("adjoint/" + header);
  }
  for (const Observer& observer : observers) head += including("observers/" + observer.header);
  return {kernelText(head, fmt::format("{}{}using Method = {};\n", stepper.definitions, model.text, stepper.type),
                     stepper.tightType.empty()
                         ? fmt::format(fmt::runtime(form), fmt::format("{}<Model, Method>", driver))
                         : fmt::format("DriverByTolerance<{}, Model, Method, {}>", driver, stepper.tightType)),
          traits, packed(model.loopTables, single)};
}

Program formulaGrowth(std::string_view header, std::string_view growth, bool withNoise = false) {
  return {
      kernelText(
          including("drivers/raster") + including(header) + (withNoise ? including("stability/mean_square") : ""), "",
          withNoise ? fmt::format("RasterDriver<FrozenMeanSquare<{}>>", growth)
                    : fmt::format("RasterDriver<{}>", growth)),
      {.registers = 2}};
}

}  // namespace

Index workPerStep(Index operations, Index states, Index matrixEntries) {
  return 8 * (operations + 8 * states + matrixEntries * (4 + matrixEntries / (8 * states + 1)));
}

std::optional<Index> matrixEntriesOf(const problem::Problem& problem, bool ofStiffTerms) {
  const Index states = std::ssize(problem.states);
  if (states <= kernel::kRegisterMatrixLimit) return states * states;
  if (problem.hasConstraints())
    return states * states <= Index{limits::kMatrixEntries} ? std::optional(states * states) : std::nullopt;
  const auto elimination = eliminationOf(
      statesInEach(problem.graph, problem.formulas(ofStiffTerms ? &problem::State::stiff : &problem::State::rate)),
      limits::kMatrixEntries);
  return elimination ? std::optional(static_cast<Index>(elimination->entries)) : std::nullopt;
}

Program trajectories(const problem::Problem& problem, const methods::Method& method, Stepping stepping,
                     std::vector<Observer> observers, const Saving& saving, bool single) {
  const kernel::SaveMode saves = saving.mode;
  if (saves != kernel::kSaveNothing) observers.insert(observers.begin(), saveObserver(saving));
  if (saving.alsoListed) observers.insert(observers.begin(), saveObserver({saves, saving.fields}));
  const auto [header, driver] = problem.tangents.areReversed()   ? std::pair("drivers/reverse", "ReverseDriver")
                                : stepping == Stepping::adaptive ? std::pair("drivers/adaptive", "AdaptiveDriver")
                                                                 : std::pair("drivers/fixed", "FixedDriver");
  Program program =
      stepped(problem, method, stepping, observers, saves == kernel::kSaveNothing ? std::vector<int>{} : saving.fields,
              single, including(header), driver);
  if (saves == kernel::kSaveSteps) program.traits.registers = 1;  // there is one trajectory
  return program;
}

Program measuredGrowth(const problem::Problem& testEquation, const methods::Method& method) {
  const bool noisy = testEquation.hasNoise();
  Program program =
      stepped(testEquation, method, Stepping::uniform, {}, {}, false,
              including("drivers/raster") + including(noisy ? "stability/mean_square" : "stability/measured"),
              noisy ? "MeasuredMeanSquare" : "MeasuredGrowth", "RasterDriver<{}>");
  program.traits.row = Traits{}.row;
  program.traits.workPerStep = 0;
  return program;
}

Program rationalGrowth(std::size_t degree, bool isExplicit, bool withNoise) {
  return formulaGrowth("stability/rational", fmt::format("RationalGrowth<{}, {}>", degree, isExplicit), withNoise);
}

Program stagedGrowth(std::size_t stages, bool withNoise) {
  return formulaGrowth("stability/staged", fmt::format("StagedGrowth<{}>", stages), withNoise);
}

Program growthByColumns() { return formulaGrowth("stability/by_columns", "GrowthByColumns"); }

Program largestRoot(std::size_t degree) {
  return formulaGrowth("stability/largest_root", fmt::format("LargestRoot<{}>", degree));
}

Program meanSquareGrowth(bool milstein) {
  return formulaGrowth("stability/mean_square", fmt::format("MeanSquareGrowth<{}>", milstein));
}

Program delayGrowth(kernel::ThetaForm form, bool allDelays) {
  return formulaGrowth("stability/delay", fmt::format("{}Growth<{}>", allDelays ? "AllDelays" : "OneDelay",
                                                      form == kernel::kOneLeg ? "kOneLeg" : "kTwoPoint"));
}

}  // namespace thetasweep::program
