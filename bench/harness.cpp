#include "bench/harness.hpp"

#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <span>

namespace bench {
namespace {

using thetasweep::Axis;

constexpr long kCheckedCount = 64;
constexpr double kLeastSeconds = 0.04, kMostSeconds = 0.3, kCallsInARun = 20;

double largestError(std::span<const double> got, std::span<const double> truth, double floor) {
  double worst = 0;
  for (std::size_t i = 0; i < truth.size(); ++i) {
    const double error = std::abs(got[i] - truth[i]) / (floor + std::abs(truth[i]));
    worst = std::max(worst, error < 1 ? error : 1);
  }
  return worst;
}

struct Setting {
  double tolerance = 0, error = 0;
  bool meetsTarget = true;
  long count = 0;
};

// Eight tolerances per decade. The next two must meet the target too, so that luck picks none. Near rounding level no
// three may do; then it is the first that does, or else the most accurate one.
Setting calibrate(const Solver& solver, const Job& job) {
  std::vector<Setting> passing;
  std::optional<Setting> first;
  Setting closest{.error = INFINITY};
  for (int level = 16; level < 8 * 15 && passing.size() < 3; ++level) {
    Setting setting{std::pow(10, -level / 8.0)};
    setting.error = job.truth.errorAtEndsOf(solver, setting.tolerance);
    if (setting.error <= job.target) setting.error = job.truth.errorOf(solver, setting.tolerance);
    setting.error <= job.target ? passing.push_back(setting) : passing.clear();
    if (!first && !passing.empty()) first = setting;
    if (setting.error < closest.error) closest = setting;
    const bool isDownToRounding = closest.error < 1e-10 && setting.tolerance < closest.tolerance / 30;
    if (isDownToRounding && passing.empty()) break;
  }
  if (passing.size() == 3) return passing.front();
  if (first) return *first;
  return {closest.tolerance, job.truth.errorOf(solver, closest.tolerance), false};
}

// So many that one run hides what a call costs.
long countFor(const Solver& solver, double tolerance) {
  const auto secondsOf = [&](long count) {
    const auto start = std::chrono::steady_clock::now();
    solver(count, tolerance);
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  };
  secondsOf(2);  // which compiles our kernel
  const double least = std::max(kLeastSeconds, std::min(kCallsInARun * secondsOf(2), kMostSeconds));
  long count = 8;
  while (secondsOf(count) < least) count *= 2;
  return count;
}

void addTimed(const std::string& name, const Solver& solver, const std::function<Setting()>& choose) {
  const auto run = [=, setting = std::make_shared<Setting>()](benchmark::State& state) {
    if (setting->count == 0) {
      *setting = choose();
      setting->count = countFor(solver, setting->tolerance);
    }
    for ([[maybe_unused]] const auto iteration : state)
      benchmark::DoNotOptimize(solver(setting->count, setting->tolerance));
    state.SetItemsProcessed(state.iterations() * setting->count);
    state.counters["error"] = setting->error;
    state.counters["tolerance"] = setting->tolerance;
    state.counters["meets_target"] = setting->meetsTarget;
  };
  benchmark::RegisterBenchmark(name.c_str(), run)->UseRealTime()->Iterations(1)->Unit(benchmark::kMillisecond);
}

thetasweep::Model modelOf(const Family& family) {
  return family.file.empty() ? thetasweep::Model::fromText(family.text)
                             : thetasweep::Model::fromFile(THETASWEEP_EXAMPLES "/" + family.file);
}

thetasweep::Options completed(thetasweep::Options options, const Family& family) {
  options.compute = {"cpu", std::max(options.compute.threads, 1)};
  options.check = false;  // the peers do not check themselves
  options.axes.push_back(Axis::tEnd(family.end));
  return options;
}

void appendEnds(const thetasweep::Table& table, const std::vector<std::string>& states,
                const std::vector<std::string>& sensitivity, std::vector<double>& ends) {
  std::vector<const double*> columns;
  for (const std::string& state : states) columns.push_back(table[state].data());
  std::vector<std::vector<double>> scaled;
  for (const std::string& name : sensitivity) {
    for (const std::string& state : states) {
      std::vector<double>& slopes = scaled.emplace_back(table[std::string(state).append("_by_").append(name)]);
      std::ranges::transform(slopes, table[name], slopes.begin(), std::multiplies());
      columns.push_back(slopes.data());
    }
  }
  for (std::size_t row = 0; row < table.rows(); ++row) {
    for (const double* column : columns) ends.push_back(column[row]);
  }
}

}  // namespace

Truth::Truth(const Family& family, Solver reference, double tolerance)
    : reference_(std::move(reference)), tolerance_(tolerance), floor_(family.floor) {}

Truth Truth::withFloor(double floor) const {
  Truth other = *this;
  other.floor_ = floor;
  return other;
}

const std::vector<double>& Truth::ends() const {
  if (ends_->empty()) *ends_ = reference_(kCheckedCount, tolerance_);
  return *ends_;
}

double Truth::errorOf(const Solver& solver, double tolerance) const {
  return largestError(solver(kCheckedCount, tolerance), ends(), floor_);
}

double Truth::errorAtEndsOf(const Solver& solver, double tolerance) const {
  const std::vector<double> got = solver(2, tolerance);
  const std::size_t size = got.size() / 2;
  return std::max(largestError(got, std::span(ends()).first(size), floor_),
                  largestError(std::span(got).last(size), std::span(ends()).last(size), floor_));
}

const Job& Job::add(const std::string& solver, const Solvers& variants) const {
  for (const auto& variant : variants) {
    addTimed(std::string(name).append("/" + solver).append("/" + variant.first), variant.second,
             [variant, job = *this] { return calibrate(variant.second, job); });
  }
  return *this;
}

const Job& Job::addOurs(const Solver& solver) const {
#if defined(__AVX512F__)
  add("avx2", [=](long count, double tolerance) {
    setenv("THETASWEEP_SIMD", "avx2", 1);
    std::vector<double> ends = solver(count, tolerance);
    unsetenv("THETASWEEP_SIMD");
    return ends;
  });
#endif
  return add("ours", solver);
}

Job jobAt(const std::string& name, const Truth& truth, int digits) {
  return {name + "_1e-" + std::to_string(digits), truth, std::pow(10, -digits)};
}

void add(const std::string& name, const Solver& solver) {
  addTimed(name, solver, [] { return Setting{}; });
}

void addCurve(const std::string& name, const Solver& solver, const Truth& truth, int mostDigits) {
  for (int digits = 4; digits <= mostDigits; ++digits) {
    addTimed("curve/" + name + "/" + std::to_string(digits), solver, [=, tolerance = std::pow(10, -digits)] {
      return Setting{tolerance, truth.errorOf(solver, tolerance)};
    });
  }
}

Solver ours(const Family& family, thetasweep::Options options, const std::string& randomSpec) {
  const bool adapts = std::ranges::none_of(
      options.axes, [](const Axis& axis) { return axis.kind == Axis::Kind::steps || axis.kind == Axis::Kind::rtol; });
  return [=, model = modelOf(family), options = completed(std::move(options), family)](long count, double tolerance) {
    thetasweep::Options run = options;
    if (!randomSpec.empty()) run.samples = count;
    const std::string range =
        std::to_string(family.low) + ":" + std::to_string(family.high) + ":" + std::to_string(count);
    run.axes.push_back(Axis::vary(family.parameter, randomSpec.empty() ? range : randomSpec));
    if (adapts) run.axes.insert(run.axes.end(), {Axis::rtol(tolerance), Axis::atol(family.absolute * tolerance)});
    std::vector<double> ends;
    ends.reserve(count * model.states().size() * (1 + run.sensitivity.size()));
    appendEnds(thetasweep::sweep(model, run), model.states(), run.sensitivity, ends);
    return ends;
  };
}

Solver oursAlone(const Family& family, const std::string& method) {
  return [=, model = modelOf(family), solver = std::make_shared<std::optional<thetasweep::Solver>>()](
             long count, double tolerance) {
    if (!*solver) solver->emplace(model, completed({.method = method}, family));
    thetasweep::Options changes{.axes = {Axis::rtol(tolerance), Axis::atol(family.absolute * tolerance)}};
    const std::vector<std::string> states = model.states();
    std::vector<double> ends;
    for (long i = 0; i < count; ++i) {
      changes.set = {{family.parameter, family.at(i, count)}};
      appendEnds((*solver)->sweep(changes), states, {}, ends);
    }
    return ends;
  };
}

}  // namespace bench

int main(int argc, char** argv) {
  setenv("THETASWEEP_COMPILE", "best", 0);  // so that calibrating, a small job, compiles the kernel that is timed
  bench::addSmoothJobs();
  bench::addStiffJobs();
  bench::addScaling();
  benchmark::Initialize(&argc, argv);
  benchmark::RunSpecifiedBenchmarks();
}
