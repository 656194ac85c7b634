#include "host/study/device_trials.hpp"

#include <thetasweep/analysis.hpp>
#include <thetasweep/solver.hpp>

#include "host/engine/plan/plan.hpp"
#include "host/io/record.hpp"
#include "host/study/converge/work.hpp"
#include "host/support/linear_algebra.hpp"
#include "host/support/plugins.hpp"

namespace thetasweep::study {
namespace {

constexpr const char* kConstrained = "x'=-z\n0=z+z^3-a*x\nsolv z=1\npar a\ninit x=1\n@ total=2";
constexpr const char* kDelayed = "x'=-delay(x,lag)\npar lag\nx(0)=1\n@ total=4";
constexpr const char* kSplit = "x'=v\nv'=stiff(-x)-mu*sin(x)\npar mu=1\ninit x=1\n@ total=1";
constexpr const char* kPair =
    R"({"coefficients": {"g": 1}, "a": [[0], ["1-g", "g"]], "b": ["1-g", "g"], "a_explicit": [[], [1]], "b_explicit": [1, 0]})";
// x rises at the rate 1, and is reset to 0 some time after it has passed 1.
constexpr const char* kDelayedReset =
    R"(<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
<model><listOfParameters>
  <parameter id="x" value="0" constant="false"/><parameter id="lag" value="1" constant="true"/>
</listOfParameters><listOfRules>
  <rateRule variable="x"><math xmlns="http://www.w3.org/1998/Math/MathML"><cn>1</cn></math></rateRule>
</listOfRules><listOfEvents><event useValuesFromTriggerTime="true">
  <trigger initialValue="true" persistent="true">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><gt/><ci>x</ci><cn>1</cn></apply></math>
  </trigger>
  <delay><math xmlns="http://www.w3.org/1998/Math/MathML"><ci>lag</ci></math></delay>
  <listOfEventAssignments><eventAssignment variable="x">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><cn>0</cn></math>
  </eventAssignment></listOfEventAssignments>
</event></listOfEvents></model></sbml>)";

std::string stepsOfEuler(std::size_t count) {
  const Numbers b(count, 1 / static_cast<double>(count));
  Matrix a;
  while (a.size() < count) a.emplace_back(a.size(), b[0]);
  return io::Json{{"a", a}, {"b", b}}.dump();
}

// The counts of steps are left out, as the last bits of a maths library can change them.
DeviceTrial ofTrajectories(std::string name, double tolerance, const std::string& model, const Options& options,
                           decltype(&thetasweep::sweep) study = thetasweep::sweep) {
  return {std::move(name), tolerance,
          [=](const Compute& compute, const Monitor& monitor) {
            Options here = options;
            here.compute = compute;
            here.check = false;
            std::vector<double> values;
            for (const Column& column : study(Model::fromText(model), here, {}, monitor).columns) {
              if (column.type != Column::Type::integer || here.summary || !here.histogram.empty())
                values.insert(values.end(), column.values.begin(), column.values.end());
            }
            return values;
          },
          [=] { return kernelSource(Model::fromText(model), options); }};
}

// The ends of one sweep are the starts of another.
DeviceTrial ofColumnsOnDevice() {
  return {"columns that stay on the device", 1e-10, [](const Compute& compute, const Monitor& monitor) {
            const Solver solver(Model::fromText(kOscillatorText), {.method = "rk4", .compute = compute});
            const Output onDevice{.keepOnDevice = true};
            const Table first =
                solver.sweep({.axes = {Axis::vary("mu", "0:3:300")}, .where = {"mu>1"}}, onDevice, monitor);
            const Axis ends = Axis::rows({first.column("x"), first.column("y")});
            return onHost(solver.sweep({.axes = {ends}}, onDevice, monitor).column("x")).values;
          }};
}

// Of x at the end, by mu and by its start.
DeviceTrial ofGradient(std::string name, const std::string& model, Options options) {
  options.axes.push_back(Axis::vary("mu", "1:3:33"));
  options.check = false;
  options.gradient = {"mu", "x"};
  options.gradientMode = "reverse";
  return {std::move(name), 1e-4,
          [=](const Compute& compute, const Monitor& monitor) {
            Options here = options;
            here.compute = compute;
            const Table weights{{{"x", Column::Type::real, {1}}}, {}, {}};
            const Table rows = Solver(Model::fromText(model), here).vjp(weights, {}, {}, monitor);
            std::vector<double> values = rows["mu"];
            std::ranges::copy(rows["x"], std::back_inserter(values));
            return values;
          },
          [=] {
            const auto setup = std::make_shared<const engine::Setup>(Model::fromText(model), options, Monitor{},
                                                                     engine::Wants{.weighted = {"x"}});
            return backend::fullSource(setup->programOf(engine::Plan(setup, options, {}).variant()), {});
          }};
}

DeviceTrial ofWork() {
  const Options options{.method = "heun", .axes = {Axis::steps(5)}};
  return {"counts of work", 0,
          [=](const Compute& compute, const Monitor& monitor) {
            Options here = options;
            here.compute = compute;
            const auto counts = workOf(Model::fromText(kOscillatorText), here, 0, monitor)[0].counts;
            return std::vector<double>(counts.begin(), counts.end());
          },
          [=] {
            return backend::fullSource(countingProgram({Model::fromText(kOscillatorText), options, {}}), {});
          }};
}

DeviceTrial ofRaster(std::string name, StabilityOptions options) {
  options.size = {40, 30};
  return {std::move(name), 1e-5, [=](const Compute& compute, const Monitor& monitor) {
            StabilityOptions here = options;
            here.compute = compute;
            const Stability region = stability(here, {}, monitor);
            std::vector<double> values(region.growth.begin(), region.growth.end());
            values.push_back(region.table["stable_pixels"][0]);
            return values;
          }};
}

}  // namespace

std::vector<DeviceTrial> deviceTrials() {
  const Axis mu = Axis::vary("mu", "0:3:300");
  const Axis few = Axis::vary("mu", "0:3:40");
  const Axis shuffled = Axis::vary("mu", "loguniform:0.1:10");
  const Axis steps = Axis::steps({20, 50, 30});
  const std::vector<Axis> many{Axis::vary("mu", "0:3:5000"), Axis::steps(20)};
  std::vector<DeviceTrial> trials{
      ofTrajectories("runge-kutta", 1e-10, kOscillatorText, {.method = "rk4", .axes = {mu, steps}}),
      ofTrajectories("summary, quantiles", 1e-10, kOscillatorText,
                     {.method = "rk4", .axes = many, .summary = true, .quantiles = {0.1, 0.5}}),
      ofTrajectories("histogram", 1e-10, kOscillatorText,
                     {.method = "rk4", .axes = many, .histogram = {"x=-1:2:9", "mu=0:3:4"}}),
      ofTrajectories("formulas, best rows", 1e-10, kOscillatorText,
                     {.method = "rk4", .axes = many, .derive = {"r=exp(x)*y"}, .where = {"mu>1"}, .best = "r:20"}),
      ofTrajectories("sobol points and indices", 1e-8, kOscillatorText,
                     {.method = "rk4",
                      .axes = {Axis::vary("mu", "lognormal:1:0.2"), Axis::vary("x", "uniform:1:2"), Axis::steps(20)},
                      .samples = 64,
                      .sampling = "sobol",
                      .sobol = true}),
      ofColumnsOnDevice(),
      ofWork(),
      ofTrajectories(
          "f32, saved times", 1e-4, kOscillatorText,
          {.method = "rk4", .axes = {mu}, .saveAt = "2:0:9", .precision = "f32", .columns = {"y", "t", "status"}}),
      ofTrajectories("theta", 1e-8, kOscillatorText, {.axes = {mu, Axis::theta({0, 0.5, 1})}}),
      ofTrajectories("rosenbrock, samples", 1e-5, kOscillatorText,
                     {.method = "rodas4", .axes = {shuffled}, .samples = 300}),
      ofTrajectories("fully implicit", 1e-8, kOscillatorText, {.method = "gauss4", .axes = {few}}),
      ofTrajectories("radau", 1e-5, kOscillatorText, {.method = "radau5", .axes = {few}}),
      ofTrajectories("auto", 1e-4, kOscillatorText, {.method = "auto", .axes = {Axis::vary("mu", "1:900:33:log")}}),
      ofTrajectories("imex", 1e-10, kSplit, {.method = "imex-theta", .axes = {few}}),
      ofTrajectories("additive pair, coefficients", 1e-10, kSplit,
                     {.method = kPair, .axes = {Axis::coefficient("g", "0.5:1:40")}}),
      ofTrajectories("splitting", 1e-10, kSplit, {.method = "verlet", .axes = {few}}),
      ofTrajectories("many stages", 1e-10, kSplit, {.method = stepsOfEuler(25), .axes = {few}}),
      ofTrajectories("multistep, solve", 1e-8, kOscillatorText, {.method = "bdf2"}, thetasweep::solve),
      ofTrajectories("switches, events, features", 1e-4,
                     "v'=a*heav(t-1)+sin(t)-v\nglobal 1 v-1 {v=0}\npar a\n@ total=3",
                     {.method = "tsit5", .axes = {Axis::vary("a", "2:4:70")}, .features = {"mean:v"}}),
      ofTrajectories("tangents, misfit", 1e-5, kOscillatorText,
                     {.method = "rodas4",
                      .axes = {Axis::vary("mu", "0:3:70")},
                      .data = std::vector<Column>{{"t", Column::Type::real, {1}}, {"x", Column::Type::real, {0}}},
                      .sensitivity = {"mu"}}),
      ofTrajectories("sections, exponents", 1e-8, kOscillatorText,
                     {.method = "heun",
                      .axes = {Axis::vary("mu", "0:3:70"), Axis::tEnd(20)},
                      .features = {"lyapunov"},
                      .section = "x",
                      .last = 2}),
      ofTrajectories("delay", 1e-10, kDelayed, {.method = "heun", .axes = {Axis::vary("lag", "0.1:1:70")}}),
      ofTrajectories("adaptive delay", 1e-5, kDelayed, {.method = "tsit5", .axes = {Axis::vary("lag", "0.01:1:70")}}),
      ofTrajectories("adaptive delay, tangents", 1e-4, kDelayed,
                     {.method = "tsit5", .axes = {Axis::vary("lag", "0.01:0.9:70")}, .sensitivity = {"lag"}}),
      ofTrajectories("noise, statistics", 1e-10, "wiener w\npar mu\nx'=mu*x*w\ninit x=1\n@ total=1",
                     {.method = "euler", .axes = {Axis::vary("mu", "0:1:5")}, .summary = true, .paths = 200}),
      ofTrajectories("algebraic equation", 1e-5, kConstrained,
                     {.method = "rodas4", .axes = {Axis::vary("a", "1:2:70")}}),
      ofTrajectories("algebraic equation, multistep", 1e-8, kConstrained,
                     {.method = "bdf2", .axes = {Axis::vary("a", "1:2:40")}}),
      ofTrajectories("large model", 1e-8, "par d\nu0=1\nu71=0\nu[1..70]'=d*(u[j-1]-2*u[j]+u[j+1])\n@ total=0.1",
                     {.axes = {Axis::vary("d", "1:2:40")}}),
      ofTrajectories("algebraic equation, steady state", 1e-5, "x'=1-z\n0=z+z^3-a*x\nsolv z=1\npar a\n@ total=99",
                     {.method = "trapezoid", .axes = {Axis::vary("a", "1:2:40"), Axis::rtol(1e-6)}, .steady = 1e-6}),
      ofTrajectories("tangents at events and steep terms", 1e-4,
                     "v'=a+tanh(9*v)/(2+v)\nglobal 1 v-1 {v=0}\npar a\n@ total=2",
                     {.method = "tsit5",
                      .axes = {Axis::vary("a", "2:3:40")},
                      .features = {"events", "mean:v"},
                      .sensitivity = {"a"}}),
      ofTrajectories("poles, inputs, errors, listed steps", 1e-10, "x'=u/x\npar u\ninit x=1",
                     {.method = "rodas4",
                      .axes = {Axis::vary("x", "1:2:40")},
                      .grid = std::vector{0.0, 0.1, 0.3, 1.0},
                      .exact = {"x=1+t"},
                      .input = {{"u", std::vector<Column>{{"t", Column::Type::real, {0, 1}},
                                                          {"u", Column::Type::real, {1, 2}}}}}}),
      ofTrajectories("map", 1e-10, "x(t+1)=r*x*(1-x)\npar r\ninit x=0.3\n@ total=50",
                     {.axes = {Axis::vary("r", "2:3.4:40")}, .features = {"max:x"}}),
      ofGradient("gradient, events", "x'=mu-x^2\nglobal 1 x-0.5 {x=0}\npar mu\n@ total=2",
                 {.method = "trapezoid", .axes = {Axis::rtol(1e-6)}}),
      ofGradient("gradient, auto", kOscillatorText, {.method = "auto", .axes = {Axis::rtol(1e-9)}}),
      ofGradient("gradient, rosenbrock", kOscillatorText, {.method = "rodas4", .axes = {Axis::steps(40)}}),
      ofGradient("gradient, map", "x(t+1)=mu*x*(1-x)\npar mu\ninit x=0.3\n@ total=9", {}),
      ofRaster("region by formula", {.method = "rk4"}),
      ofRaster("region by roots", {.method = "bdf3"}),
      ofRaster("region of delays", {.delay = true}),
      ofRaster("region of noise", {.noise = true}),
      ofRaster("measured region", {.method = "heun", .measured = true})};
  if (hasPlugin("sbml"))
    trials.push_back(ofTrajectories("queue of events", 1e-5, kDelayedReset,
                                    {.method = "tsit5", .axes = {Axis::vary("lag", "0.1:0.5:70"), Axis::tEnd(3.1)}}));
  return trials;
}

}  // namespace thetasweep::study
