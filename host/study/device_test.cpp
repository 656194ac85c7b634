// Every family of kernels on each GPU, against the CPU.
#include <future>
#include <thetasweep/analysis.hpp>

#include "host/backend/local_devices.hpp"
#include "host/engine/options/output_checks.hpp"
#include "host/io/table_builder.hpp"
#include "host/io/table_writer.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"
#include "host/support/plugins.hpp"
#include "host/support/stopwatch.hpp"
#include "host/support/text.hpp"

namespace thetasweep {
namespace study {
namespace {

struct DeviceTrial {
  std::string name;
  double tolerance;
  std::function<std::vector<double>(const Compute&, const Monitor&)> run;
};

constexpr const char* kOscillatorText = "x'=y\ny'=mu*(1-x^2)*y-x\npar mu=1\ninit x=2\n@ total=2";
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

// The counts of steps are left out, as the last bits of a maths library can change them.
DeviceTrial ofTrajectories(std::string name, double tolerance, const std::string& model, const Options& options,
                           decltype(&thetasweep::sweep) study = thetasweep::sweep) {
  return {std::move(name), tolerance, [=](const Compute& compute, const Monitor& monitor) {
            Options here = options;
            here.compute = compute;
            here.check = false;
            std::vector<double> values;
            for (const Column& column : study(Model::fromText(model), here, {}, monitor).columns) {
              if (column.type != Column::Type::integer || here.summary)
                values.insert(values.end(), column.values.begin(), column.values.end());
            }
            return values;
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

std::vector<DeviceTrial> deviceTrials() {
  const Axis mu = Axis::vary("mu", "0:3:300");
  const Axis shuffled = Axis::vary("mu", "loguniform:0.1:10");
  const Axis steps = Axis::steps({20, 50, 30});
  std::vector<DeviceTrial> trials{
      ofTrajectories("runge-kutta", 1e-10, kOscillatorText, {.method = "rk4", .axes = {mu, steps}}),
      ofTrajectories("summary", 1e-10, kOscillatorText,
                     {.method = "rk4", .axes = {Axis::vary("mu", "0:3:5000"), Axis::steps(20)}, .summary = true}),
      ofTrajectories(
          "f32, saved times", 1e-4, kOscillatorText,
          {.method = "rk4", .axes = {mu}, .saveAt = "2:0:9", .precision = "f32", .columns = {"y", "t", "status"}}),
      ofTrajectories("theta", 1e-8, kOscillatorText, {.axes = {mu, Axis::theta({0, 0.5, 1})}}),
      ofTrajectories("rosenbrock, samples", 1e-5, kOscillatorText,
                     {.method = "rodas4", .axes = {shuffled}, .samples = 300}),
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
      ofTrajectories("delay", 1e-10, "x'=-delay(x,lag)\npar lag\nx(0)=1\n@ total=4",
                     {.method = "heun", .axes = {Axis::vary("lag", "0.1:1:70")}}),
      ofTrajectories("adaptive delay", 1e-5, "x'=-delay(x,lag)\npar lag\nx(0)=1\n@ total=4",
                     {.method = "tsit5", .axes = {Axis::vary("lag", "0.01:1:70")}}),
      ofTrajectories("noise, statistics", 1e-10, "wiener w\npar mu\nx'=mu*x*w\ninit x=1\n@ total=1",
                     {.method = "euler", .axes = {Axis::vary("mu", "0:1:5")}, .summary = true, .paths = 200}),
      ofTrajectories("algebraic equation", 1e-5, "x'=-z\n0=z+z^3-a*x\nsolv z=1\npar a\ninit x=1\n@ total=2",
                     {.method = "rodas4", .axes = {Axis::vary("a", "1:2:70")}}),
      ofTrajectories("large model", 1e-8, "par d\nu0=1\nu71=0\nu[1..70]'=d*(u[j-1]-2*u[j]+u[j+1])\n@ total=0.1",
                     {.axes = {Axis::vary("d", "1:2:40")}}),
      ofRaster("region by formula", {.method = "rk4"}),
      ofRaster("region by roots", {.method = "bdf3"}),
      ofRaster("region of delays", {.delay = true}),
      ofRaster("measured region", {.method = "heun", .measured = true})};
  if (hasPlugin("sbml"))
    trials.push_back(ofTrajectories("queue of events", 1e-5, kDelayedReset,
                                    {.method = "tsit5", .axes = {Axis::vary("lag", "0.1:0.5:70"), Axis::tEnd(3.1)}}));
  return trials;
}

// Relative, where the values are above 1.
double largestDifference(const std::vector<double>& expected, const std::vector<double>& got) {
  if (expected.size() != got.size()) return INFINITY;
  double largest = 0;
  for (std::size_t i = 0; i < got.size(); ++i) {
    if (got[i] == expected[i] || (std::isnan(got[i]) && std::isnan(expected[i]))) continue;
    const double difference = std::abs(got[i] - expected[i]) / std::max(std::abs(expected[i]), 1.0);
    largest = std::isnan(difference) ? INFINITY : std::max(largest, difference);
  }
  return largest;
}

// The seconds from asking a kernel that would run for minutes to stop, until it has.
double timeToStop(const Compute& compute) {
  std::optional<Stopwatch> running;
  std::optional<Stopwatch> stopping;
  const Monitor impatient{.progress = [&](std::int64_t /*done*/, std::int64_t /*total*/) {
    if (!running) running.emplace();
    if (running->seconds() > 0.3) stopping.emplace();
    return !stopping;
  }};
  try {
    thetasweep::sweep(Model::fromText(kOscillatorText),
                      {.method = "rk4", .axes = {Axis::steps(1e9)}, .compute = compute}, {}, impatient);
  } catch (const Interrupted&) {
    return stopping->seconds();
  }
  return INFINITY;
}

class DeviceReport {
 public:
  // `measure` gives a value that must not exceed the limit.
  void add(const std::string& device, const std::string& name, double limit, const std::function<double()>& measure) {
    const Stopwatch stopwatch;
    double value = NAN;
    std::string error;
    try {
      value = measure();
    } catch (const RunError& failure) {
      error = failure.what();
    }
    failures += value <= limit ? 0 : 1;
    ++tests;
    table.addRow().text("device", device).text("test", name).boolean("passed", value <= limit);
    table.real("measured", std::isfinite(value) ? parseNumber(fmt::format("{:.2g}", value)).value_or(value) : value)
        .real("limit", limit);
    table.real("seconds", std::round(10 * stopwatch.seconds()) / 10).text("error", error);
  }

  io::TableBuilder table;
  int tests = 0, failures = 0;
};

std::vector<std::string> gpusToTest(const Monitor& monitor) {
  std::string whyNone;
  std::vector<std::string> gpus;
  note(monitor, fmt::format("release {}, with the back ends {}", version(), backEnds()));
  for (const backend::DeviceInfo& device : backend::listDevices(whyNone)) {
    note(monitor, fmt::format("{} is {}, with {} units and {}; {}", device.id, device.name, device.units,
                              formatBytes(device.memoryBytes), device.detail));
    if (device.kind == backend::DeviceKind::gpu) gpus.push_back(device.id);
  }
  if (gpus.empty()) runFailed("there is no GPU to test: {}", whyNone);
  return gpus;
}

}  // namespace
}  // namespace study

Table testDevices(const Output& output, const Monitor& monitor) {
  using namespace study;
  constexpr double kSecondsToStop = 5;
  engine::validate(output, monitor);
  const std::vector<std::string> gpus = gpusToTest(monitor);
  const std::vector<DeviceTrial> trials = deviceTrials();
  DeviceReport report;
  const Monitor interruptible{.progress = [&](std::int64_t /*done*/, std::int64_t /*total*/) {
    return !monitor.progress || monitor.progress(report.tests, std::ssize(gpus) * (std::ssize(trials) + 1));
  }};
  for (const DeviceTrial& trial : trials) {
    // The two compilers work at the same time.
    const std::shared_future expected = std::async(std::launch::async, [&] { return trial.run({"cpu"}, {}); }).share();
    for (const std::string& gpu : gpus) {
      report.add(gpu, trial.name, trial.tolerance, [&] {
        const std::vector<double> got = trial.run({gpu}, interruptible);
        return largestDifference(expected.get(), got);
      });
    }
  }
  for (const std::string& gpu : gpus)
    report.add(gpu, "seconds to interrupt", kSecondsToStop, [&] { return timeToStop({gpu}); });

  Table table = io::writeTable(report.table.build(), output, io::newRecord("devices"));
  if (report.failures > 0)
    warn(monitor, fmt::format("{} of {} failed; do not trust this GPU's results, and please report all of this output",
                              report.failures, counted(report.tests, "test")));
  if (report.failures == 0) note(monitor, fmt::format("all {} passed", counted(report.tests, "test")));
  return table;
}

}  // namespace thetasweep
