#include "host/study/stability/raster.hpp"

#include <fmt/format.h>

#include <numbers>

#include "host/engine/plan/job_size.hpp"
#include "host/methods/all_delays.hpp"
#include "host/program/generate.hpp"
#include "host/program/stepper_code.hpp"
#include "host/readers/xpp/xpp.hpp"
#include "host/study/stability/normal_rule.hpp"
#include "host/support/fail.hpp"

namespace thetasweep::study {
namespace {

// A program, and the values that stand for the method in it.
struct Growth {
  program::Program program;
  engine::Batch batch = {};
};

Growth overAllDelays(const Layer& layer, const Window& window) {
  constexpr Index kMostColumns = 4096;
  if (window.width > kMostColumns)
    badInput("for all delays, the region of {} may be {} pixels wide; use a smaller --size", layer.label(),
             kMostColumns);
  const methods::Tableau tableau = program::withDenseOutput(layer.method);
  const methods::LinearStability stability = layer.stability();
  Growth growth{program::growthByColumns()};
  for (Index i = 0; i < window.width; ++i) {
    const double x =
        std::lerp(window.re[0], window.re[1], (static_cast<double>(i) + 0.5) / static_cast<double>(window.width));
    growth.batch.data.insert(growth.batch.data.end(), {stability.growth(x), methods::gainOverAllDelays(tableau, x)});
  }
  return growth;
}

Growth byFormula(const StabilityOptions& options, const Layer& layer, const Window& window) {
  if (options.noise && layer.method.can().splitsNoise) return {program::meanSquareGrowth(layer.method.milstein)};
  if (options.delay && !layer.method.isThetaMethod()) return overAllDelays(layer, window);
  if (options.delay) return {program::delayGrowth(layer.method.form, !options.lagSteps)};
  const methods::LinearStability stability = layer.stability();
  Growth growth;
  std::vector<double>& data = growth.batch.data;
  if (const methods::LinearForm* form = stability.staged()) {
    for (const Numbers& row : form->matrix) data.insert(data.end(), row.begin(), row.end());
    data.insert(data.end(), form->weights.begin(), form->weights.end());
    growth.program = program::stagedGrowth(form->weights.size(), options.noise);
    return growth;
  }
  if (stability.isOneStep()) {
    // The theta-methods share one kernel, whatever theta is.
    const std::size_t size = std::max({stability.first().size(), stability.second().size(), std::size_t{2}});
    data = stability.first();
    data.resize(size);
    data.insert(data.end(), stability.second().begin(), stability.second().end());
    data.resize(2 * size);
    growth.program = program::rationalGrowth(size - 1, !layer.method.isImplicit(), options.noise);
    return growth;
  }
  data = layer.method.alpha;
  data.insert(data.end(), layer.method.beta.begin(), layer.method.beta.end());
  const auto degree = static_cast<int>(layer.method.steps());
  for (int i = 0; i < degree; ++i) {
    // Off the real axis and of unequal sizes, so that no symmetry of the polynomial traps them.
    const Complex guess = std::polar(1.0 - 0.4 * i / degree, 0.4 + 2 * std::numbers::pi * i / degree);
    data.insert(data.end(), {guess.real(), guess.imag()});
  }
  growth.program = program::largestRoot(degree);
  return growth;
}

const char* testEquationOf(const StabilityOptions& options, const methods::Method& method) {
  if (options.noise) return "par a,mu\nwiener w\nu'=a*u+mu*u*w\n";
  if (options.delay) return "par a,b,mu,lag\nu'=a*u-b*v+mu*delay(u,lag)\nv'=b*u+a*v+mu*delay(v,lag)\n";
  if (method.family == methods::Family::additive)
    return "par a,b,mu,lag\nu'=a*u-b*v+stiff(mu*u)\nv'=b*u+a*v+stiff(mu*v)\n";
  return "par a,b,mu,lag\nu'=a*u-b*v\nv'=b*u+a*v\n";
}

Growth byStepping(const StabilityOptions& options, const Layer& layer) {
  const auto test = xpp::read("test equation", testEquationOf(options, layer.method));
  const auto lag = static_cast<Index>(options.lagSteps.value_or(0));
  methods::Method method = layer.method;
  if (options.delay) method.theta.reset();  // euler too runs as the theta-method
  Growth growth{program::measuredGrowth(test->problem, method)};
  if (method.shape) {
    growth.batch.data = {1, 0, 0};  // one row, without keys
    program::VaryingNumbers(method, test->problem, false).append(method, growth.batch.data);
  }
  kernel::Ensemble& settings = growth.batch.shape.ensemble;
  settings.historyLength = options.delay ? lag + 4 : 0;
  settings.maxLag = INFINITY;
  settings.maxSteps = options.delay ? 1024 + 64 * lag : layer.method.isMultistep() ? 1024 : 1;
  return growth;
}

engine::Job rasterJob(const StabilityOptions& options, const Layer& layer, const Window& window, bool measured,
                      bool wantsPixels, const Monitor& monitor) {
  measured = measured || !hasFormula(options, layer);
  auto [program, batch] = measured ? byStepping(options, layer) : byFormula(options, layer, window);
  if (options.noise) {
    const Numbers rule = normalRuleFor(layer, std::max(window.im[0], window.im[1]));
    batch.shape.ensemble.tableOffset = std::ssize(batch.data);
    batch.shape.ensemble.gridSteps = std::ssize(rule) / 2;
    batch.data.insert(batch.data.end(), rule.begin(), rule.end());
  }
  const double dx = (window.re[1] - window.re[0]) / static_cast<double>(window.width);
  const double dy = (window.im[1] - window.im[0]) / static_cast<double>(window.height);
  batch.shape.raster = {window.re[0] + dx / 2,
                        dx,
                        window.im[0] + dy / 2,
                        dy,
                        layer.theta,
                        options.hmu.value_or(0),
                        options.lagSteps.value_or(0),
                        window.width,
                        options.delay && !options.hmu,
                        options.orderStar};
  batch.shape.items = window.pixels();
  batch.shape.wantsRows = wantsPixels;
  batch.thresholds = {1};
  const bool findsRoots = options.delay || layer.method.steps() > 1;
  const double workOfPixel = 1000 * (measured     ? static_cast<double>(batch.shape.ensemble.maxSteps)
                                     : findsRoots ? 20
                                                  : 1);
  batch.whyOnCpu = engine::whyAutoTakesCpu(options.compute, window.pixels(), workOfPixel);
  const Compute compute = batch.whyOnCpu.empty() ? options.compute : Compute{"cpu", options.compute.threads};
  return {std::make_shared<const engine::Executor>(std::move(program), compute, monitor), std::move(batch), monitor};
}

}  // namespace

bool hasFormula(const StabilityOptions& options, const Layer& layer) {
  return !options.lagSteps || layer.method.isThetaMethod();
}

Raster::Raster(const StabilityOptions& options, const Layer& layer, const Window& window, bool measured,
               bool wantsPixels, const Monitor& monitor)
    : job_(rasterJob(options, layer, window, measured, wantsPixels, monitor)) {}

Index Raster::run(Index first, Index end, const Consumer& take, Index progressOffset, Index progressTotal) {
  Index stable = 0;
  const auto sink = [&](const engine::Rows& rows) {
    return [&stable, counted = rows.raw.counts[0],
            commit = rows.raw.rows != nullptr ? take(rows.first, rows.raw.rows, rows.count) : [] {}] {
      commit();
      stable += counted;
    };
  };
  job_.run(sink, {.first = first, .end = end, .progressOffset = progressOffset, .progressTotal = progressTotal});
  return stable;
}

std::vector<double> Raster::values(Index first, Index end) {
  std::vector<double> growth(end - first);
  run(first, end, [&](Index at, const double* values, Index count) {
    std::copy_n(values, count, growth.begin() + (at - first));
    return [] {};
  });
  return growth;
}

}  // namespace thetasweep::study
