#include "host/study/checks/rerun.hpp"

#include "host/backend/cpu/compiler.hpp"
#include "kernels/step_count.hpp"

namespace thetasweep::study {
namespace {

using kernel::kAtol, kernel::kDt, kernel::kRtol, kernel::kSteps, kernel::kTEnd;

constexpr Index kMostSavedTimes = 24;

engine::Values spreadOver(const engine::Values& times) {
  std::vector<double> some(std::min(times.count(), kMostSavedTimes));
  for (Index k = 0; k < std::ssize(some); ++k) some[k] = times[((k + 1) * times.count() - 1) / std::ssize(some)];
  return {std::move(some), "--save-at"};
}

// Which Poincare point comes last is chance, so two rows stand for all: the lowest values and the highest.
void keepExtremes(RowsOfLane& lane, Index points, int time) {
  std::vector<double> low = lane.back();
  std::vector<double> high = lane.back();
  for (const std::vector<double>& row : std::span(lane).last(points)) {
    for (std::size_t field = 0; field < row.size(); ++field) {
      low[field] = std::fmin(low[field], row[field]);
      high[field] = std::fmax(high[field], row[field]);
    }
  }
  low[time] = high[time] = lane[0][time];
  lane.resize(lane.size() - points);
  lane.insert(lane.end(), {low, high});
}

}  // namespace

Rerun::Rerun(const engine::Plan& plan, const std::vector<Lane>& lanes, Index mostSteps) : plan_(plan) {
  if (plan.adaptive) plan_.settings.maxSteps = mostSteps;
  // Whoever keeps data on a GPU wants nothing to cross the bus.
  if (plan.gpu >= 0 && backend::cpu::hasCompiler()) plan_.keepOnCpu("it is a check");
  std::vector<Index> trajectories;
  std::ranges::transform(lanes, std::back_inserter(trajectories), &Lane::trajectory);
  plan_.space.select(plan.space, trajectories);
  if (plan.weights) plan_.weights = std::make_shared<const engine::Weights>(plan.weights->of(trajectories));
  if (plan.saveAt && plan.section() == nullptr) plan_.saveAt = spreadOver(*plan.saveAt);

  // A part of a run ends on its mesh. All lanes share a grid.
  const double t0 = plan.settings.t0;
  if (!plan.grid.empty()) {
    plan_.settings.gridSteps =
        static_cast<Index>(std::ceil(lanes[0].part * static_cast<double>(plan.settings.gridSteps)));
    plan_.grid.resize(plan_.settings.gridSteps + 1);
    setInput(kTEnd, [&](Index /*lane*/) { return plan_.grid.back(); });
    return;
  }
  const bool counted = plan.space.isGiven(kSteps);
  if (counted) setInput(kSteps, [&](Index i) { return std::ceil(lanes[i].part * input(kSteps, i)); });
  setInput(kTEnd, [&](Index i) {
    const double whole = input(kTEnd, i);
    const double span = std::abs(whole - t0);
    const double step = plan.adaptive ? 0 : stepOf(plan, lanes[i].trajectory);
    const double part = plan.adaptive ? lanes[i].part * span
                                      : step * (counted ? input(kSteps, i) : std::ceil(lanes[i].part * span / step));
    return lanes[i].part < 1 && part < span ? t0 + std::copysign(part, whole - t0) : whole;
  });
}

void Rerun::setInput(int which, const std::function<double(Index)>& ofLane) {
  engine::Space& space = plan_.space;
  std::vector<double> values(space.size);
  for (Index i = 0; i < space.size; ++i) values[i] = ofLane(i);
  space.setEach(which, std::move(values));
}

void Rerun::couplePaths() {
  plan_.settings.noiseParts = 2;
  setInput(kernel::kPath, [](Index lane) { return static_cast<double>(lane); });
}

void Rerun::scatterStarts(double part, const std::function<double(int state)>& sizeOf) {
  const std::vector<double> starts = plan_.space.startOf(plan_.problem, plan_.settings.t0, 0).states;
  const bool areZero = std::ranges::all_of(starts, [](double start) { return start == 0; });
  for (int state = 0; state < std::ssize(starts); ++state) {
    setInput(plan_.space.startInput(state), [&](Index lane) {
      const double scattered = std::sin(1e3 * std::sqrt(static_cast<double>(lane * std::ssize(starts) + state + 2)));
      return starts[state] + part * scattered * (areZero ? sizeOf(state) : starts[state]);
    });
  }
}

void Rerun::nudge(const std::vector<int>& inputs, double part) {
  for (const int which : inputs)
    setInput(which, [&](Index lane) { return input(which, lane) * (1 + part * (which % 3 == 0 ? -1 : 1)); });
}

void Rerun::halveSteps() {
  kernel::Ensemble& settings = plan_.settings;
  settings.noiseParts = 1;
  settings.historyLength *= 2;
  settings.maxSteps = 2 * std::min(settings.maxSteps, Index{1} << 61);
  if (plan_.grid.empty()) {
    const int which = plan_.space.isGiven(kSteps) ? kSteps : kDt;
    const auto span = [&](Index i) { return std::abs(input(kTEnd, i) - settings.t0); };
    return setInput(which, [&](Index i) {
      return which == kSteps ? 2 * input(kSteps, i) : std::min(std::abs(input(kDt, i)), span(i)) / 2;
    });
  }
  std::vector<double> finer{plan_.grid[0]};
  for (std::size_t i = 1; i < plan_.grid.size(); ++i)
    finer.insert(finer.end(), {(finer.back() + plan_.grid[i]) / 2, plan_.grid[i]});
  plan_.grid = std::move(finer);
  settings.gridSteps *= 2;
}

void Rerun::tightenTolerances(double smallest) {
  const double tightest = plan_.setup->single ? 1e-6 : 1e-13;
  const auto rtol = [&](Index i) {
    return std::min(input(kRtol, i), std::clamp(input(kRtol, i) / 100, tightest, 1e-4));
  };
  setInput(kAtol, [&](Index i) {
    return std::min(absoluteTolerance(plan_.space, i) / 1000, std::max(rtol(i), 1e-8) * smallest / 100);
  });
  setInput(kRtol, rtol);
  const double span = plan_.longestSpan();
  if (span > 0) plan_.settings.maxStep = std::min(plan_.settings.maxStep, span / 50);
}

std::vector<RowsOfLane> Rerun::run(const Monitor& monitor) const {
  engine::Batch batch = batchOf(plan_);
  batch.staysLocal = true;
  batch.mayFallBack = false;
  if (plan_.variant().saves == kernel::kSaveSteps) {
    batch.shape.savedRows = batch.shape.ensemble.saveParts = 1;
    batch.shape.ensemble.saveEvery = 10'000'000;
  }
  std::vector<RowsOfLane> lanes(plan_.space.size);
  const auto take = [&](const engine::Rows& rows) -> engine::Commit {
    for (Index i = 0; i < rows.count; ++i) {
      RowsOfLane& lane = lanes[rows.first + i];
      lane.clear();
      lane.resize(1 + (rows.window ? rows.window->times.size() : 0));
      for (int field = 0; field < rows.at.width; ++field) lane[0].push_back(rows.result(field)[i]);
      for (Index k = 0; k + 1 < std::ssize(lane); ++k) {
        lane[k + 1].assign(rows.at.observers, NAN);
        for (int place = 0; place < rows.at.savedWidth; ++place)
          lane[k + 1][plan_.setup->row.savedFields[place]] = rows.saved(k, place)[i];
        lane[k + 1][rows.at.time] = rows.window->times[k];
      }
      if (plan_.section() != nullptr && rows.window) keepExtremes(lane, plan_.settings.keptPoints, rows.at.time);
    }
    return [] {};
  };
  engine::Job(executorOf(plan_, monitor), std::move(batch), monitor).run(take, {.window = 0});
  return lanes;
}

}  // namespace thetasweep::study
