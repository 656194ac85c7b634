// Every family of kernels on each GPU, against the CPU.
#include <future>

#include "host/backend/local_devices.hpp"
#include "host/engine/options/output_checks.hpp"
#include "host/io/table_builder.hpp"
#include "host/io/table_writer.hpp"
#include "host/study/device_trials.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"
#include "host/support/stopwatch.hpp"
#include "host/support/text.hpp"

namespace thetasweep {
namespace study {
namespace {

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
    } catch (const Interrupted&) {
      throw;
    } catch (const Error& failure) {  // a wrong result of one step can be bad input to the next
      error = failure.what();
    }
    failures += value <= limit ? 0 : 1;
    ++tests;
    table.addRow().text("device", device).text("test", name).boolean("passed", value <= limit);
    table.real("measured", roundedTo(value, 2)).real("limit", limit);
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
    return goesOn(monitor, report.tests, std::ssize(gpus) * (std::ssize(trials) + 1));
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
