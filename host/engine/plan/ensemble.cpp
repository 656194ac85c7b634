#include "host/engine/plan/ensemble.hpp"

#include <algorithm>

#include "host/engine/run/tally.hpp"
#include "host/problem/random_tables.hpp"

namespace thetasweep::engine {
namespace {

// Trajectories this far apart take equally many fixed steps, where neighbours do not.
Index periodOf(const Plan& plan) {
  constexpr Index kLongRun = 128;  // of equal neighbours, which needs no regrouping
  constexpr Index kLongestPeriod = 1024;
  Index period = 1;
  for (const AxisColumn& column : plan.space.columns) {
    const Dimension& dimension = plan.space.dimensions[column.dimension];
    const bool setsSteps =
        column.kind == Axis::Kind::dt || column.kind == Axis::Kind::steps || column.kind == Axis::Kind::tEnd;
    if (setsSteps && dimension.stride < kLongRun && dimension.size <= kLongestPeriod / dimension.stride) {
      period = std::max(period, dimension.stride * dimension.size);
    }
  }
  return plan.adaptive || period == plan.space.size ? 1 : period;
}

// As kernel::tableOf() reads them.
void appendTables(const problem::Graph& graph, std::uint64_t seed, std::vector<double>& data) {
  for (const problem::TableRange& table : graph.tables)
    data.insert(data.end(),
                {static_cast<double>(2 * graph.tables.size() + table.offset), static_cast<double>(table.size)});
  data.insert(data.end(), graph.tableValues.begin(), graph.tableValues.end());
  drawTables(graph, seed, std::span(data).last(graph.tableValues.size()));
}

}  // namespace

Batch batchOf(const Plan& plan, Index outputColumns) {
  const Space& space = plan.space;
  Batch batch;
  batch.whyOnCpu = plan.whyOnCpu;
  batch.inputs = space.inputs;
  batch.thresholds = Tally::thresholds();
  batch.staysLocal = plan.gpu >= 0;
  for (const AxisColumn& axis : space.columns) {
    const Column* given = axis.values.onDevice();
    const bool stays = given != nullptr && given->onDevice->device == plan.gpu;
    if (stays) batch.deviceAxes.push_back({static_cast<int>(batch.axes.size()), backend::cellsOf(*given)});
    if (stays) batch.stream = given->onDevice->stream;
    batch.axes.push_back(axis.values.column(space.dimensions[axis.dimension].stride, batch.lists, stays));
  }
  for (const AxisColumn& own : space.unshown) {
    batch.axes.push_back({kernel::Spacing::kListed, false, 0, 0, 1, space.size, std::ssize(batch.lists), 0});
    for (Index i = 0; i < space.size; ++i) batch.lists.push_back(own.values[i]);
  }
  if (plan.weights) plan.weights->addTo(batch, plan);
  for (const double time : plan.grid) batch.data.push_back(time - plan.settings.t0);
  appendTables(plan.problem.graph, plan.settings.seed, batch.data);

  backend::BatchShape& shape = batch.shape;
  shape.ensemble = plan.settings;
  shape.ensemble.tableOffset = std::ssize(plan.grid);
  shape.ensemble.coefficientOffset = std::ssize(batch.data);
  if (plan.coefficients) batch.data.insert(batch.data.end(), plan.coefficients->begin(), plan.coefficients->end());
  shape.historyOnGpu = plan.historyOnGpu;
  shape.items = space.size;
  shape.period = periodOf(plan);
  shape.regroups = plan.adaptive && std::any_of(space.columns.begin(), space.columns.end(),
                                                [](const AxisColumn& column) { return column.values.isScattered(); });
  if (plan.saveAt) {
    batch.windows.emplace(*plan.saveAt, plan.settings.t0,
                          std::array{space.low(kernel::kTEnd), space.high(kernel::kTEnd)},
                          plan.cellsPerSavedTime(outputColumns));
    shape.savedRows = batch.windows->size();
  }
  return batch;
}

Batch withMethodOf(const Plan& plan, Batch batch) {
  Batch own = batchOf(plan);
  batch.inputs = std::move(own.inputs);
  batch.data = std::move(own.data);
  batch.shape.ensemble = own.shape.ensemble;
  batch.shape.historyOnGpu = own.shape.historyOnGpu;
  batch.shape.period = own.shape.period;
  batch.shape.regroups = own.shape.regroups;
  return batch;
}

std::string forEachTrajectory(const Plan& plan, const Monitor& monitor,
                              const std::function<void(const Rows&, Index)>& visit) {
  Batch batch = batchOf(plan);
  const bool inWindows = batch.windows && batch.windows->count() > 1;
  Job job(executorOf(plan, monitor), std::move(batch), monitor);
  job.run([&](const Rows& rows) -> Commit {
    if (!inWindows) {
      for (Index i = 0; i < rows.count; ++i) visit(rows, i);
      return [] {};
    }
    // The chunk is one trajectory, whose other windows may be running. It is visited in order, from a copy.
    return [&visit, rows, copy = std::vector<double>(rows.raw.rows, rows.raw.rows + rows.raw.columns)]() mutable {
      visit({rows.first, 1, rows.at, rows.axes, {copy.data(), 1}, rows.window, rows.isLastWindow}, 0);
    };
  });
  return job.devices();
}

}  // namespace thetasweep::engine
