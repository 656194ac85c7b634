// The built-in methods. A new one is a line here; its order and stability are computed.
#include <algorithm>
#include <array>
#include <numeric>

#include "host/methods/composition.hpp"
#include "host/methods/method.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"
#include "host/support/text_file.hpp"

namespace thetasweep::methods {
namespace {

Method thetaMethod(std::string name, std::string description, kernel::ThetaForm form,
                   std::optional<double> theta = {}) {
  return {std::move(name), std::move(description), Family::theta, form, theta};
}

Method milstein() {
  Method method =
      thetaMethod("theta-milstein", "theta, with Milstein's term for scalar or diagonal noise", kernel::kTwoPoint);
  method.milstein = true;
  return method;
}

Method oneStep(std::string name, std::string description, Tableau tableau) {
  Method method{std::move(name), std::move(description), tableau.gamma == 0 ? Family::rungeKutta : Family::rosenbrock};
  method.tableau = completed(std::move(tableau));
  return method;
}

Method splitting(std::string name, std::string description, Numbers substeps) {
  return {.name = std::move(name),
          .description = std::move(description),
          .family = Family::splitting,
          .substeps = std::move(substeps)};
}

Method automatic() {
  Method method = oneStep(
      "auto", "each trajectory takes tsit5 or rodas5p as it is stiff; below rtol 1e-7, dop853 or radau13", radau(3));
  method.family = Family::automatic;
  return method;
}

Tableau butcher(Matrix a, Numbers b, Numbers e = {}) {
  return {.a = std::move(a), .b = std::move(b), .e = std::move(e)};
}

Numbers over(double denominator, Numbers numerators) {
  for (double& value : numerators) value /= denominator;
  return numerators;
}

Method multistep(std::string_view stem, std::string_view kind, Numbers alpha, Numbers beta) {
  const std::size_t size = std::max(alpha.size(), beta.size());
  Method method{fmt::format("{}{}", stem, size - 1),
                fmt::format("{}, {}", kind, counted(static_cast<int>(size) - 1, "step")), Family::multistep};
  method.alpha = std::move(alpha);
  method.beta = std::move(beta);
  method.alpha.resize(size);
  method.beta.resize(size);
  return method;
}

Method bashforth(Numbers beta) { return multistep("ab", "Adams-Bashforth", {1, -1}, std::move(beta)); }
Method moulton(Numbers beta) { return multistep("am", "Adams-Moulton", {1, -1}, std::move(beta)); }
Method backward(Numbers alpha) { return multistep("bdf", "backward differentiation", std::move(alpha), {1}); }

}  // namespace

const std::vector<Method>& builtInMethods() {
  using kernel::kMixed, kernel::kOneLeg, kernel::kTwoPoint;
  static const std::vector<Method> kMethods{
      thetaMethod("theta", "the theta-method", kTwoPoint),
      thetaMethod("theta-one-leg", "the one-leg theta-method", kOneLeg),
      thetaMethod("theta-mixed", "one-leg, with delayed values blended as in theta", kMixed),
      milstein(),
      thetaMethod("euler", "theta = 0", kTwoPoint, 0),
      thetaMethod("trapezoid", "theta = 1/2", kTwoPoint, 0.5),
      thetaMethod("crank-nicolson", "theta = 1/2", kTwoPoint, 0.5),
      thetaMethod("backward-euler", "theta = 1", kTwoPoint, 1),
      thetaMethod("implicit-midpoint", "one-leg, theta = 1/2", kOneLeg, 0.5),
      oneStep("heun", "the explicit trapezoid rule", butcher({{}, {1}}, {0.5, 0.5})),
      oneStep("midpoint", "the explicit midpoint rule", butcher({{}, {0.5}}, {0, 1})),
      oneStep("rk4", "classical Runge-Kutta", butcher({{}, {0.5}, {0, 0.5}, {0, 0, 1}}, over(6, {1, 2, 2, 1}))),
      oneStep("heun-euler", "Heun, with Euler for the error", butcher({{}, {1}}, {0.5, 0.5}, {-0.5, 0.5})),
      oneStep("trapezoid-euler", "trapezoid, with backward Euler for the error",
              butcher({{}, {0.5, 0.5}, {0, 0, 1}}, {0.5, 0.5, 0}, {0.5, 0.5, -1})),
      oneStep("tsit5", "Tsitouras's 5(4) pair", tsit5()),
      oneStep("dopri5", "Dormand and Prince's 5(4) pair", dopri5()),
      oneStep("dop853", "Dormand and Prince's order 8, with estimates of orders 5 and 3", dop853()),
      oneStep("trbdf2", "trapezoid and then BDF2, with an estimate of order 3", trbdf2()),
      oneStep("kvaerno5", "Kvaerno's diagonally implicit 5(4) pair", kvaerno5()),
      oneStep("gauss4", "collocation at Gauss's 2 nodes", gauss(2)),
      oneStep("gauss6", "collocation at Gauss's 3 nodes", gauss(3)),
      oneStep("radau5", "Radau IIA of 3 stages, with an estimate of order 3", radau(3)),
      oneStep("radau9", "Radau IIA of 5 stages, with an estimate of order 5", radau(5)),
      oneStep("radau13", "Radau IIA of 7 stages, with an estimate of order 7", radau(7)),
      oneStep("rodas4", "Hairer and Wanner's Rosenbrock 4(3) pair", rodas4()),
      oneStep("rodas5p", "Steinebach's Rosenbrock 5(4) pair", rodas5p()),
      {"imex-theta", "theta on the terms in stiff(), and Euler on the rest", Family::additive},
      splitting("verlet", "velocity Verlet, for positions and velocities", {1}),
      splitting("yoshida4", "Yoshida's three steps of verlet", tripleJump()),
      automatic(),
      bashforth({0, 1}),
      bashforth(over(2, {0, 3, -1})),
      bashforth(over(12, {0, 23, -16, 5})),
      bashforth(over(24, {0, 55, -59, 37, -9})),
      bashforth(over(720, {0, 1901, -2774, 2616, -1274, 251})),
      moulton(over(2, {1, 1})),
      moulton(over(12, {5, 8, -1})),
      moulton(over(24, {9, 19, -5, 1})),
      moulton(over(720, {251, 646, -264, 106, -19})),
      backward({1, -1}),
      backward(over(2, {3, -4, 1})),
      backward(over(6, {11, -18, 9, -2})),
      backward(over(12, {25, -48, 36, -16, 3})),
      backward(over(60, {137, -300, 300, -200, 75, -12})),
      backward(over(60, {147, -360, 450, -400, 225, -72, 10}))};
  return kMethods;
}

void checkThetas(double low, double high) {
  if (low < 0 || high > limits::kTheta)
    badInput("--theta must lie in [0, {}], but reaches {}", limits::kTheta, low < 0 ? low : high);
}

Method discrete() { return thetaMethod("discrete", "the iteration of a map", kernel::kTwoPoint, 0); }

std::string adviceOnForeignName(std::string_view name) {
  struct Counterpart {
    std::string_view ours, theirs;
  };
  constexpr std::array<Counterpart, 17> kCounterparts{
      {{"backward-euler", "impliciteuler eulerimplicit backwardeuler backeul be"},
       {"euler", "expliciteuler forwardeuler ode1"},
       {"trapezoid", "trapezoidal trapezoidalrule cranknicolson cn tustin ode23t"},
       {"heun", "rk2 modeuler improvedeuler ode2"},
       {"rk4", "rungekutta rungekutta4 ode4"},
       {"tsit5", "rk45 rk23 rkf45 ode45 ode23 ode113 dopri dp5 dormandprince cashkarp adams qualrk 5dp"},
       {"dop853", "ode78 ode89 dopri8 dopri853 dp8 rk78 vern7 vern8 vern9 83dp"},
       {"rodas5p", "ode15s bdf lsode vode cvode cvodebdf gear stiff qndf fbdf rodas rodas5"},
       {"radau5", "radau radau5 radauiia radauiia5 radau2a"},
       {"auto", "lsoda odeint autotsit5 automatic"},
       {"verlet", "leapfrog velocityverlet stormerverlet stoermerverlet verletleapfrog"},
       {"yoshida4", "yoshida forestruth"},
       {"imex-theta", "imex imexeuler"},
       {"gauss4", "gauss gausslegendre irk"},
       {"trbdf2", "ode23tb trbdf2"},
       {"kvaerno5", "kvaerno kvaerno3 kvaerno4 kencarp3 kencarp4 kencarp5 esdirk sdirk"},
       {"rodas4", "ode23s rosenbrock rosenbrock23 2rb"}}};
  std::string key = lower(name);
  std::erase_if(key, [](char c) { return c == '-' || c == '_' || c == ' '; });
  for (const auto& [ours, theirs] : kCounterparts) {
    const std::vector<std::string_view> names = split(theirs, ' ');
    if (std::find(names.begin(), names.end(), key) == names.end()) continue;
    return fmt::format("; our nearest to it is {}{}", ours, key == "bdf" ? ", or bdf1 to bdf6 at fixed steps" : "");
  }
  return "";
}

Method findMethod(const std::string& name) {
  std::vector<std::string> names;
  for (const Method& method : builtInMethods()) {
    if (method.name == lower(name)) return method;
    names.push_back(method.name);
  }
  if (const std::size_t brace = name.find('{'); brace != std::string::npos && name.ends_with('}')) {
    const std::string title = brace == 0 ? "custom" : name.substr(0, brace);
    if (std::ranges::count(names, lower(title)) > 0)
      badInput("{} is one of our methods; give yours another name", quote(title));
    if (name.size() > limits::kMethodBytes)
      badInput("{} is larger than the limit of {} MiB", quote(title), limits::kMethodBytes >> 20);
    Method method = parseMethodFile(title, name.substr(brace));
    method.name = printable(title);
    return method;
  }
  if (lower(name).ends_with(".json") || name.find('/') != std::string::npos) {
    return parseMethodFile(name, readTextFile(name, limits::kMethodBytes));
  }
  if (lower(name) == discrete().name) badInput("discrete is for maps; write x(t+1)= or @ meth=discrete in the model");
  const std::string advice = adviceOnForeignName(name);
  const std::string near = advice.empty() ? suggestion(name, names) : advice + ".";
  badInput("unknown method {}{} `thetasweep method` lists them, and a FILE.json may hold your own", quote(name),
           near.empty() ? ";" : near);
}

std::vector<std::string> splitMethodList(const std::string& list) {
  std::error_code ignored;
  if (std::filesystem::is_regular_file(list, ignored)) return {list};
  std::vector<std::string> names;
  std::ptrdiff_t depth = 0;  // the commas of a method's own JSON part nothing
  for (const std::string_view piece : split(list, ',')) {
    depth > 0 ? names.back().append(",").append(trim(piece)) : names.emplace_back(trim(piece));
    depth += std::ranges::count(piece, '{') - std::ranges::count(piece, '}');
  }
  return names;
}

std::vector<Method> findMethods(const std::string& list) {
  std::vector<Method> listed;
  std::ranges::transform(splitMethodList(list), std::back_inserter(listed), findMethod);
  return listed;
}

Numbers Tableau::embedded() const {
  Numbers weights = e;
  for (std::size_t i = 0; i < weights.size(); ++i) weights[i] = b[i] - e[i];
  return weights;
}

std::optional<std::size_t> Method::findCoefficient(std::string_view wanted) const {
  const auto found =
      std::ranges::find(coefficients, lower(wanted), [](const auto& entry) { return lower(entry.first); });
  return found == coefficients.end() ? std::nullopt : std::optional<std::size_t>(found - coefficients.begin());
}

bool Method::isFullyImplicit() const {
  if (shape) return shape->isFullyImplicit();
  for (std::size_t i = 0; i < tableau.stages(); ++i) {
    for (std::size_t j = i + 1; j < tableau.stages(); ++j) {
      if (tableau.a[i][j] != 0) return true;
    }
  }
  return false;
}

bool Method::isImplicit() const {
  if (shape) return shape->isImplicit();
  if (family == Family::multistep) return beta[0] != 0;
  if (family == Family::splitting) return false;
  if (family != Family::rungeKutta) return theta != 0.0;
  for (std::size_t i = 0; i < tableau.stages(); ++i) {
    if (tableau.a[i][i] != 0) return true;
  }
  return isFullyImplicit();
}

int Method::costOfStep() const {
  const auto stages = static_cast<int>(tableau.stages());
  return isFullyImplicit() ? 3 * stages / 2 : tableau.stages() > limits::kStages ? stages * stages / 100 : 1;
}

Abilities Method::can() const {
  const bool isTwoPoint = form == kernel::kTwoPoint;
  Abilities can{.adaptiveSteps = true, .delays = true, .noise = true, .constraints = isImplicit()};
  switch (family) {
    case Family::theta:
      can.delaysAtFixedSteps = true;
      can.splitsNoise = isTwoPoint;
      can.massMatrix = isTwoPoint && isImplicit();
      can.reverse = true;
      break;
    case Family::additive:
      return {.adaptiveSteps = true, .delays = true, .delaysAtFixedSteps = hasTheta(), .noise = true};
    case Family::splitting: return {.adaptiveSteps = true};
    case Family::automatic:
    case Family::rungeKutta:
      can.delaysAtFixedSteps = !isImplicit() || isFullyImplicit();
      can.massMatrix =
          isFullyImplicit() && !shape && tableau.a.back() == tableau.b && tableau.c.back() == 1 && tableau.e.empty();
      can.reverse = (!isImplicit() || isFullyImplicit()) && tableau.stages() <= limits::kStages;
      break;
    // Only one with its own interpolant is known to be made for algebraic equations.
    case Family::rosenbrock:
      can.massMatrix = !tableau.dense.empty();
      can.reverse = true;
      break;
    case Family::multistep: return {.constraints = isImplicit()};
  }
  return can;
}

std::string_view nameOf(Family family) {
  constexpr std::array kNames{"theta", "runge-kutta", "rosenbrock", "multistep", "imex", "splitting", "switching"};
  return kNames.at(static_cast<std::size_t>(family));
}

Tableau completed(Tableau tableau) {
  for (Matrix* matrix : {&tableau.a, &tableau.coupling}) {
    for (Numbers& row : *matrix) row.resize(tableau.stages());
  }
  if (tableau.c.empty()) {
    for (const Numbers& row : tableau.a) tableau.c.push_back(std::accumulate(row.begin(), row.end(), 0.0));
  }
  return tableau;
}

Matrix hermiteWeights(const Numbers& b, std::size_t first, std::size_t last) {
  Matrix terms{b, b};
  for (double& weight : terms[0]) weight *= -1;
  for (double& weight : terms[1]) weight *= 2;
  terms[0][first] += 1;
  terms[1][first] -= 1;
  terms[1][last] -= 1;
  return terms;
}

Tableau explicitPart(const Tableau& pair) { return completed(butcher(pair.explicitA, pair.explicitB, pair.explicitE)); }

Tableau tableauOf(const Method& method, double theta) {
  if (!method.hasTheta()) return method.tableau;
  theta = method.theta.value_or(theta);
  if (method.family == Family::additive)
    return completed(
        {.a = {{}, {1 - theta, theta}}, .b = {1 - theta, theta}, .explicitA = {{0, 0}, {1, 0}}, .explicitB = {1, 0}});
  if (method.form != kernel::kTwoPoint || theta == 0) return completed(butcher({{theta}}, {1}));
  return completed(butcher({{}, {1 - theta, theta}}, {1 - theta, theta}));
}

}  // namespace thetasweep::methods
