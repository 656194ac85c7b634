#include "host/study/run_facts.hpp"

#include <algorithm>

#include "host/engine/options/options.hpp"
#include "host/io/array_columns.hpp"
#include "host/methods/order.hpp"
#include "host/plot/recipes.hpp"
#include "host/study/method_list.hpp"

namespace thetasweep::study {
namespace {

void addStarts(plot::RunFacts& facts, const engine::Plan& plan) {
  const problem::Problem& model = plan.problem;
  const problem::Point start = plan.space.startOf(model, plan.settings.t0, 0);
  double size = 0;
  for (const problem::Point& point : {start, plan.space.startOf(model, plan.settings.t0, plan.space.size - 1)}) {
    for (const double value : point.states) size = std::fmax(size, std::abs(value));
  }
  if (std::isnormal(size)) facts.startSize = size;
  for (int i = 0; i < std::ssize(model.states); ++i) {
    if (plan.space.inputs[plan.space.startInput(i)].column >= 0) return;
  }
  for (std::size_t i = 0; i < model.states.size(); ++i) facts.starts[model.states[i].name] = start.states[i];
  for (const problem::Aux& aux : model.auxes)
    facts.starts.try_emplace(aux.name, problem::Evaluator(model.graph, {aux.value})(start)[0]);
}

void addExact(plot::RunFacts& facts, const engine::Plan& plan) {
  if (!plan.hasExactSolution()) return;
  const std::vector<double> parameters = plan.space.startOf(plan.problem, plan.settings.t0, 0).parameters;
  for (const engine::Exact& exact : plan.setup->observed.exacts) {
    if ((plan.problem.graph[exact.formula].dependencies & problem::kOnNoise) != 0) continue;
    // The setup owns the graph.
    facts.exact[exact.name] = [setup = plan.setup, formula = problem::Evaluator(plan.problem.graph, {exact.formula}),
                               parameters](double t) {
      return formula({t, {}, parameters})[0];
    };
  }
}

bool isBuiltIn(const std::string& name) {
  return name == methods::discrete().name ||
         std::ranges::count(methods::builtInMethods(), name, &methods::Method::name) > 0;
}

// Those of the record, each with its file's text if it had one.
std::vector<methods::Method> storedMethods(const io::Json& given) {
  const io::Json files = given.value("method_file", io::Json::array());
  std::vector<methods::Method> stored;
  for (const std::string& name : methods::splitMethodList(given.at("method"))) {
    const std::size_t place = stored.size();
    stored.push_back({.name = std::filesystem::path(name.substr(0, name.find('{'))).filename(), .description = ""});
    if (place < files.size()) stored.back().fileContent = files.is_array() ? files[place] : files;
  }
  return stored;
}

// Without its tables.
Options optionsOfRecord(const io::Json& given) {
  Options options{.seed = given.value("seed", std::uint64_t{0}),
                  .maxSteps = kernel::Index{1} << 40,
                  .exact = given.value("exact", std::vector<std::string>{}),
                  .preset = given.value("preset", std::vector<std::string>{}),
                  .aux = given.value("aux", std::vector<std::string>{}),
                  .species = given.value("species", "")};
  for (const methods::Method& method : storedMethods(given)) {
    const std::string& text = method.fileContent;
    const std::size_t first = text.find('{');
    const std::size_t last = text.rfind('}');
    const std::string json = first < last && last < text.size() ? text.substr(first, last + 1 - first) : "";
    if (isBuiltIn(method.name) || !json.empty())
      options.method += (options.method.empty() ? "" : ",") + method.name + json;
  }
  if (given.contains("samples")) options.samples = given["samples"];
  if (given.contains("t0")) options.t0 = given["t0"];
  if (given.contains("grid")) {
    options.t0 = given["grid"].at(0);
    if (!given.contains("t-end")) options.axes.push_back(Axis::tEnd(given["grid"].back().get<double>()));
  }
  for (const auto& [key, value] : given.items()) {
    if (key.starts_with("set ")) options.set.emplace_back(key.substr(4), value);
    if (key.starts_with("vary ")) options.axes.push_back(Axis::vary(key.substr(5), specOfRecord(value)));
    if (key.starts_with("coefficient ")) options.axes.push_back(Axis::coefficient(key.substr(12), specOfRecord(value)));
    for (const Axis::Kind kind : {Axis::Kind::theta, Axis::Kind::dt, Axis::Kind::steps, Axis::Kind::tEnd}) {
      if (key == engine::optionOf(kind).key()) options.axes.push_back({kind, {}, specOfRecord(value)});
    }
  }
  return options;
}

// A model that includes or reads files is not read again, as those would be looked for on the disk.
std::optional<plot::RunFacts> factsOfPlansAgain(const io::Json& record) {
  if (record.at("model").size() != 1) return std::nullopt;
  try {
    const Model model = Model::fromText(record["model"][0].at("text"));
    std::deque<engine::Plan> plans;
    for (const Options& options : optionsByMethod(optionsOfRecord(record.at("options"))))
      plans.emplace_back(std::make_shared<const engine::Setup>(model, options, Monitor{}), options, Monitor{});
    return factsOf(plans);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

}  // namespace

plot::RunFacts factsOf(const engine::Plan& plan) {
  const engine::Space& space = plan.space;
  plot::RunFacts facts{.model = plan.problem.name,
                       .method = plan.method.name,
                       .states = plan.problem.names({problem::Symbol::Kind::state}),
                       .arrays = plan.setup->document->arrays,
                       .features = plan.setup->observed.features};
  const bool hasOneTheta = plan.method.takesTheta() && space.inputs[kernel::kTheta].column < 0;
  facts.method = plot::labelOfMethod(plan.method.title(), hasOneTheta ? space.low(kernel::kTheta) : NAN);
  if (!plan.saveAt && !plan.savesSteps && space.inputs[kernel::kTEnd].column < 0) facts.end = space.low(kernel::kTEnd);
  facts.orbit = orbitOf(plan);
  facts.steady = plan.setup->observed.steady;
  if (facts.steady) facts.end.reset();
  addStarts(facts, plan);
  addExact(facts, plan);
  return facts;
}

plot::RunFacts factsOf(const std::deque<engine::Plan>& plans) {
  plot::RunFacts facts = factsOf(plans.front());
  std::map<std::string, std::tuple<methods::Method, double, methods::Coefficients>> known;
  for (const engine::Plan& plan : plans)
    known.try_emplace(plan.method.name, plan.method, plan.space.low(kernel::kTheta), plan.coefficientsOf(0));
  for (const engine::Plan& plan : plans) facts.titlesOfMethods[plan.method.name] = plan.method.title();
  if (known.size() > 1) facts.method.clear();
  facts.orderOf = [known](const std::string& name, const plot::RunFacts::AxisValues& valueOf) {
    if (!known.contains(name)) return 0;
    auto [method, theta, coefficients] = known.at(name);
    const auto take = [&](const std::string& axis, double& value) {
      value = std::isnan(valueOf(axis)) ? value : valueOf(axis);
    };
    if (method.takesTheta()) take("theta", theta);
    for (auto& [axis, value] : coefficients) take(axis, value);
    return methods::orderOf(withCoefficients(method, coefficients), theta);
  };
  return facts;
}

plot::RunFacts factsOfRecord(const io::Json& record) {
  const io::Json& given = record.at("options");
  const std::string method = given.at("method");
  plot::RunFacts facts = factsOfPlansAgain(record).value_or(plot::RunFacts{});
  facts.model = record.at("model").at(0).at("name");
  if (auto stored = io::arraysIn(record); !stored.empty()) facts.arrays = std::move(stored);
  // The plans lack these, and so are of other trajectories.
  for (const auto& [key, value] : given.items()) {
    if (key.starts_with("input ") || key == "doses" || key == "params" || key == "follow") facts.exact.clear();
    if (key == "params") facts.end.reset();
    if (key == "follow") facts.starts.clear();
  }
  for (const methods::Method& own : storedMethods(given)) facts.titlesOfMethods.try_emplace(own.name, own.title());
  if (given.contains("params") || !isBuiltIn(method) || facts.method.empty())
    facts.method = method.find(',') == std::string::npos ? plot::labelOfMethod(facts.titleOf(method), NAN) : "";
  if (given.contains("save-at") || record.at("command") != "sweep") facts.end.reset();
  facts.features = given.value("feature_columns", given.value("feature", io::Json::array()).size());
  facts.orbit = record.value("orbit", "");
  if (given.contains("steady")) facts.steady = given["steady"];
  if (facts.steady || !facts.orbit.empty()) facts.end.reset();
  facts.hasAllColumns = !given.contains("columns");
  facts.cases = record.value("cases", std::vector<std::string>{});
  for (const auto& [key, value] : given.items()) {
    if (key.starts_with("vary ")) facts.varied.push_back(key.substr(5));
  }
  return facts;
}

Spec specOfRecord(const io::Json& value) {
  if (value.is_string()) return value.get<std::string>();
  return value.is_array() ? Spec(value.get<std::vector<double>>()) : Spec(value.get<double>());
}

}  // namespace thetasweep::study
