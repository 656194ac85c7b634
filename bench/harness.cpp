#include "harness.hpp"

#include <benchmark/benchmark.h>

#include <algorithm>
#include <map>
#include <memory>

namespace bench {
namespace {

constexpr long kCheckedCount = 64;

double errorOf(const std::vector<double>& got, const std::vector<double>& truth, double floor) {
  double worst = 0;
  for (std::size_t i = 0; i < truth.size(); ++i) {
    const double error = std::abs(got[i] - truth[i]) / (floor + std::abs(truth[i]));
    worst = std::isnan(error) ? INFINITY : std::max(worst, error);
  }
  return worst;
}

struct Setting {
  double tolerance = 0, error = 0;
};

// Eight tolerances per decade. The next two must meet the target too, so that luck picks none.
Setting calibrate(const Solver& solver, const Accuracy& accuracy) {
  const std::vector<double> truth = accuracy.reference
                                        ? accuracy.reference(kCheckedCount, accuracy.target < 1e-8 ? 1e-15 : 1e-14)
                                        : std::vector<double>{};
  const auto at = [&](double tolerance) {
    return Setting{tolerance, errorOf(solver(kCheckedCount, tolerance), truth, accuracy.floor)};
  };
  if (accuracy.target == 0) return at(0);
  std::vector<Setting> passing;
  for (int level = 24; level < 8 * 16 && passing.size() < 3; ++level) {
    const Setting setting = at(std::pow(10, -level / 8.0));
    setting.error <= accuracy.target ? passing.push_back(setting) : passing.clear();
  }
  return passing.empty() ? at(1e-16) : passing.front();
}

void addTimed(const std::string& name, const Solver& solver, long count, const std::function<Setting()>& choose) {
  const auto setting = std::make_shared<std::optional<Setting>>();
  benchmark::RegisterBenchmark(name.c_str(),
                               [=](benchmark::State& state) {
                                 if (!*setting) *setting = choose();  // which compiles our kernel too
                                 for ([[maybe_unused]] const auto iteration : state)
                                   benchmark::DoNotOptimize(solver(count, (*setting)->tolerance));
                                 state.SetItemsProcessed(state.iterations() * count);
                                 state.counters["error"] = (*setting)->error;
                                 state.counters["tolerance"] = (*setting)->tolerance;
                               })
      ->UseRealTime()
      ->Iterations(1)
      ->Unit(benchmark::kMillisecond);
}

}  // namespace

void add(const std::string& name, const Solver& solver, long count, const Accuracy& accuracy) {
  addTimed(name, solver, count, [=] { return calibrate(solver, accuracy); });
}

void addCurve(const std::string& name, const Solver& solver, long count, const Accuracy& accuracy, int mostDigits) {
  const auto truth = std::make_shared<std::vector<double>>();
  for (int digits = 4; digits <= mostDigits; ++digits) {
    addTimed("curve/" + name + "/" + std::to_string(digits), solver, count, [=] {
      if (truth->empty()) *truth = accuracy.reference(kCheckedCount, mostDigits > 10 ? 1e-15 : 1e-14);
      const double tolerance = std::pow(10, -digits);
      return Setting{tolerance, errorOf(solver(kCheckedCount, tolerance), *truth, accuracy.floor)};
    });
  }
}

Solver ours(const Family& family, thetasweep::Options options, double absolute, const std::string& spec) {
  using thetasweep::Axis;
  const auto model = family.file.empty() ? thetasweep::Model::fromText(family.text)
                                         : thetasweep::Model::fromFile(THETASWEEP_EXAMPLES "/" + family.file);
  options.compute = {"cpu", std::max(options.compute.threads, 1)};
  options.check = false;  // the peers do not check themselves
  options.axes.push_back(Axis::tEnd(family.end));
  return [=](long count, double tolerance) {
    thetasweep::Options run = options;
    if (!spec.empty()) run.samples = count;
    const std::string range =
        std::to_string(family.low) + ":" + std::to_string(family.high) + ":" + std::to_string(count);
    run.axes.push_back(Axis::vary(family.parameter, spec.empty() ? range : spec));
    if (absolute > 0) run.axes.insert(run.axes.end(), {Axis::rtol(tolerance), Axis::atol(absolute * tolerance)});
    const thetasweep::Table table = thetasweep::sweep(model, run);
    std::vector<const double*> columns;
    for (const std::string& state : model.states()) columns.push_back(table[state].data());
    std::vector<std::vector<double>> scaled;
    for (const std::string& name : run.sensitivity) {
      for (const std::string& state : model.states()) {
        std::vector<double>& slopes = scaled.emplace_back(table[std::string(state).append("_by_").append(name)]);
        std::ranges::transform(slopes, table[name], slopes.begin(), std::multiplies());
        columns.push_back(slopes.data());
      }
    }
    std::vector<double> ends;
    ends.reserve(count * columns.size());
    for (long i = 0; i < count; ++i) {
      for (const double* column : columns) ends.push_back(column[i]);
    }
    return ends;
  };
}

}  // namespace bench

int main(int argc, char** argv) {
  setenv("THETASWEEP_COMPILE", "best", 0);  // so that calibrating, a small job, compiles the kernel that is timed
  bench::addComparisons();
  bench::addScaling();
  benchmark::Initialize(&argc, argv);
  benchmark::RunSpecifiedBenchmarks();
}
