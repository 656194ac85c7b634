#include <algorithm>
#include <numeric>

#include "host/engine/options/options.hpp"
#include "host/engine/options/output_checks.hpp"
#include "host/engine/plan/ensemble.hpp"
#include "host/io/table_builder.hpp"
#include "host/io/table_writer.hpp"
#include "host/plot/publish.hpp"
#include "host/plot/throughput_plot.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"
#include "host/support/stopwatch.hpp"
#include "host/support/text.hpp"

namespace thetasweep {
namespace study {
namespace {

using kernel::Index;

// The largest is that of the published GPU comparisons.
constexpr std::array<Index, 7> kSizes{32, 256, 2048, 16'384, 131'072, 1'048'576, 8'388'608};
constexpr Index kCompared = kSizes[0];

struct Workload {
  std::string name;
  Model model;
  Options options;
};

std::vector<Workload> standardWorkloads() {
  const Model lorenz = Model::fromText("x'=10*(y-x)\ny'=x*(rho-z)-y\nz'=x*y-8/3*z\npar rho=21\ninit x=1\n");
  const Model robertson = Model::fromText(
      "a'=-k*a+1e4*b*c\nb'=k*a-1e4*b*c-3e7*b^2\nc'=3e7*b^2\npar k=0.04\ninit a=0.99,b=2e-5,c=0.00998\n");
  const Axis rho = Axis::vary("rho", "uniform:0:21");
  return {
      {"lorenz rk4", lorenz, {.method = "rk4", .axes = {rho, Axis::dt(0.01), Axis::tEnd(10)}}},
      {"lorenz rk4 f32", lorenz, {.method = "rk4", .axes = {rho, Axis::dt(0.001), Axis::tEnd(1)}, .precision = "f32"}},
      {"lorenz tsit5 f32",
       lorenz,
       {.method = "tsit5", .axes = {rho, Axis::dt(0.001), Axis::tEnd(1)}, .precision = "f32"}},
      {"lorenz tsit5 adaptive", lorenz, {.method = "tsit5", .axes = {rho, Axis::rtol(1e-6), Axis::tEnd(10)}}},
      {"robertson backward-euler",
       robertson,
       {.method = "backward-euler", .axes = {Axis::vary("k", "uniform:0.01:0.1"), Axis::dt(0.04), Axis::tEnd(40)}}}};
}

// Every axis is drawn from its range, so that a small ensemble is a fair part of a large one.
Options sampled(Options options) {
  for (Axis& axis : options.axes) {
    if (axis.kind == Axis::Kind::table) badInput("bench takes --vary, not --params");
    const engine::Values values(axis.values, engine::optionOf(axis.kind).flag);
    if (values.count() > 1)
      axis.values =
          fmt::format("{}:{}:{}", values.isLogarithmic() ? "loguniform" : "uniform", values.low(), values.high());
    if (values.count() > 1 || values.isRandom()) options.samples = kSizes.back();
  }
  return options;
}

struct Contender {
  std::string name;
  Compute compute;
  bool scalar = false;
  bool isGpu = false;
};

std::vector<Contender> contenders(const Compute& compute, const Monitor& monitor) {
  backend::validate(compute);
  std::string whyNoGpu;
  const std::vector<backend::DeviceInfo> devices = backend::listDevices(whyNoGpu);
  const int threads = compute.threads > 0 ? compute.threads : devices[0].units;
  std::vector<Contender> all{{"scalar loop", {"cpu", 1}, true}, {"simd, 1 core", {"cpu", 1}}};
  if (threads > 1) all.push_back({fmt::format("simd, {} cores", threads), {"cpu", threads}});
  std::string machines = fmt::format("cpu is {} ({})", devices[0].name, devices[0].detail);
  for (std::size_t i = 1; i < devices.size(); ++i) {
    if (!devices[i].usable || (compute.device != "auto" && compute.device != "cuda" && compute.device != "cuda:all" &&
                               compute.device != devices[i].id))
      continue;
    all.push_back({devices[i].id, {devices[i].id}, false, true});
    machines += fmt::format("; {} is {}", devices[i].id, devices[i].name);
  }
  if (compute.device.starts_with("cuda") && !all.back().isGpu)
    runFailed("{}", whyNoGpu.empty() ? "there is no usable device " + compute.device : whyNoGpu);
  note(monitor, machines + (whyNoGpu.empty() ? "" : "; " + whyNoGpu));
  return all;
}

struct Timing {
  Index trajectories;
  double seconds = INFINITY, steps = 0, compileSeconds = 0, transferSeconds = 0;
  std::vector<double> answers = {};

  double rate() const { return static_cast<double>(trajectories) / seconds; }
};

// The best of a few runs, results included, from handing out the first chunk to holding the last.
Timing timeOne(const std::shared_ptr<const engine::Executor>& executor, engine::Batch batch, Index size,
               const Monitor& monitor) {
  batch.shape.items = size;
  engine::Job job(executor, std::move(batch), monitor);
  Timing timing{size};
  timing.compileSeconds = executor->compileSeconds();
  const engine::Sink sink = [&](const engine::Rows& rows) {
    std::vector<double> answers;
    for (Index i = 0; i < std::min(kCompared - rows.first, rows.count); ++i) {
      for (int field = rows.at.states; field < rows.at.auxes; ++field) answers.push_back(rows.result(field)[i]);
    }
    const double* steps = rows.result(rows.at.steps);
    return [&timing, answers, sum = std::accumulate(steps, steps + rows.count, 0.0)] {
      timing.steps += sum;
      timing.answers.insert(timing.answers.end(), answers.begin(), answers.end());
    };
  };
  const Stopwatch total;
  for (int run = 0; run < 5 && (run == 0 || total.seconds() < (job.usesGpu() ? 0.4 : 0.1)); ++run) {
    const double transferred = job.transferSeconds();
    timing.steps = 0;
    timing.answers.clear();
    const Stopwatch stopwatch;
    job.run(sink);
    timing.seconds = std::min(timing.seconds, stopwatch.seconds());
    timing.transferSeconds = job.transferSeconds() - transferred;
  }
  return timing;
}

// Relative to the largest of the answers.
double differenceBetween(const std::vector<double>& a, const std::vector<double>& b) {
  double difference = 0;
  double size = 0x1p-1000;
  for (std::size_t i = 0; i < a.size(); ++i) {
    difference = std::max(difference, std::abs(a[i] - b[i]));
    size = std::max(size, std::abs(a[i]));
  }
  return difference / size;
}

// Beyond the sizes that were run, time grows in proportion.
double secondsAt(const std::vector<Timing>& timings, std::size_t level) {
  return level < timings.size() ? timings[level].seconds
                                : static_cast<double>(kSizes.at(level)) / timings.back().rate();
}

class Benchmark {
 public:
  Benchmark(std::vector<Contender> contenders, const Monitor& monitor)
      : contenders_(std::move(contenders)), monitor_(monitor), checkOnly_{.progress = [this](Index, Index) {
          return goesOn(monitor_, done_, total_);
        }} {}

  void run(const std::vector<Workload>& workloads, double seconds) {
    total_ = std::ssize(workloads) * std::ssize(contenders_);
    const Stopwatch clock;
    for (const Workload& workload : workloads) {
      engine::Plan plan(workload.model, sampled(workload.options), monitor_);
      plan.saveAt.reset();
      program::Program program = plan.setup->programOf(plan.variant());
      engine::Batch batch = batchOf(plan);
      batch.shape.period = 1;
      batch.whyOnCpu = {};
      std::vector<std::vector<Timing>> timings;
      for (const Contender& contender : contenders_) {
        const double deadline = clock.seconds() + (seconds - clock.seconds()) / static_cast<double>(total_ - done_);
        program.traits.scalar = contender.scalar;
        const auto executor = std::make_shared<const engine::Executor>(program, contender.compute, checkOnly_);
        std::vector<Timing>& own = timings.emplace_back();
        for (const Index size : kSizes) {
          if (own.size() >= 2 ? clock.seconds() + 8 * own.back().seconds > deadline
                              : !own.empty() && own.back().seconds > seconds / 200)
            break;
          own.push_back(timeOne(executor, batch, size, checkOnly_));
        }
        ++done_;
      }
      report(workload.name, timings, plan.setup->single);
    }
  }

  io::TableBuilder table;

 private:
  void report(const std::string& workload, const std::vector<std::vector<Timing>>& timings, bool single) {
    const auto rate = [](const Timing& a, const Timing& b) { return a.rate() < b.rate(); };
    const double scalarRate = std::max_element(timings[0].begin(), timings[0].end(), rate)->rate();
    const auto& cpu =
        timings[std::count_if(contenders_.begin(), contenders_.end(), [](const Contender& c) { return !c.isGpu; }) - 1];
    for (std::size_t c = 0; c < contenders_.size(); ++c) {
      double overtakes = NAN;
      for (std::size_t level = timings[c].size();
           contenders_[c].isGpu && level-- > 0 && timings[c][level].seconds < secondsAt(cpu, level);) {
        overtakes = static_cast<double>(kSizes.at(level));
      }

      bool allAgree = true;
      for (const Timing& timing : timings[c]) {
        const double difference = differenceBetween(timings[0][0].answers, timing.answers);
        const bool agrees = difference <= (single ? 1e-3 : 1e-6);
        allAgree = allAgree && agrees;
        table.addRow()
            .text("workload", workload)
            .text("device", contenders_[c].name)
            .integer("trajectories", static_cast<double>(timing.trajectories));
        table.real("seconds", brief(timing.seconds))
            .real("trajectories_per_s", brief(timing.rate()))
            .real("steps_per_s", brief(timing.steps / timing.seconds));
        table.real("speedup", brief(timing.rate() / scalarRate)).real("compile_s", brief(timings[c][0].compileSeconds));
        table.real("transfer_s", contenders_[c].isGpu ? brief(timing.transferSeconds) : NAN)
            .real("difference", brief(difference));
        table.boolean("agrees", agrees).integer("overtakes_cpu_at", overtakes);
      }
      if (!allAgree) {
        warn(monitor_, fmt::format("{}: {} does not agree with the scalar loop; in a chaotic model, last bits of the "
                                   "maths libraries grow that far",
                                   workload, contenders_[c].name));
      }
    }
  }

  // Timings are not good for more digits.
  static double brief(double value) { return roundedTo(value, 3); }

  std::vector<Contender> contenders_;
  const Monitor& monitor_;
  Monitor checkOnly_;
  Index done_ = 0, total_ = 1;
};

}  // namespace
}  // namespace study

Table bench(const std::optional<Model>& model, const BenchOptions& options, const Output& output,
            const Monitor& monitor) {
  using namespace study;
  engine::validate(output, monitor, options);
  if (!(options.seconds > 0)) badInput("--seconds must be positive, not {}", options.seconds);
  if (!model &&
      (!options.axes.empty() || !options.method.empty() || !options.set.empty() || options.precision != "f64")) {
    badInput("the standard workloads have their own methods and axes; name a model to choose them");
  }
  const auto isUnused = [&](const engine::Option& option) {
    if (!model) return (option.commands & engine::kStability) == 0;  // all but those of the device
    return (option.commands & engine::kBench) == 0 && !option.has(engine::kChoosesKernel);
  };
  engine::warnOfUnused(options, isUnused,
                       model ? "on bench" : "on the standard workloads; name a model to choose how it runs", monitor);
  Benchmark benchmark(contenders(options.compute, monitor), monitor);
  benchmark.run(model ? std::vector<Workload>{{printable(readers::documentOf(*model)->problem.name), *model,
                                               static_cast<const Options&>(options)}}
                      : standardWorkloads(),
                options.seconds);
  return io::writeTable(benchmark.table.build(), output, io::newRecord("bench"),
                        [&](const Table& rows) { plot::publish(plot::throughputFigure(rows), output, monitor); });
}

}  // namespace thetasweep
