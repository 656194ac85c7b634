#include "host/engine/plan/weights.hpp"

#include <fmt/ranges.h>

#include <numeric>

#include "host/engine/plan/plan.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {
namespace {

std::vector<double> distancesOf(const Plan& plan) {
  if (!plan.saveAt) return {INFINITY};
  refuse({plan.setup->observed.steady.has_value(), "--steady"}, {true, "weights at saved times"},
         "a trajectory would stop before the last; leave out --save-at, and weigh the steady state");
  const double t0 = plan.settings.t0;
  refuse({true, "weights at saved times"},
         {plan.space.low(kernel::kTEnd) < t0 && plan.space.high(kernel::kTEnd) > t0, "ends on both sides of the start"},
         "no trajectory reaches them all; make a call for each side");
  std::vector<double> distances(plan.saveAt->count());
  for (Index k = 0; k < std::ssize(distances); ++k) distances[k] = std::abs((*plan.saveAt)[k] - t0);
  return distances;
}

void checkShape(const Table& table, const Plan& plan) {
  std::vector<Index> wanted;
  for (const Dimension& dimension : plan.space.dimensions) wanted.push_back(dimension.size);
  if (plan.saveAt) wanted.push_back(plan.saveAt->count());
  const auto given =
      std::span(std::ranges::find_if(table.shape, [](Index size) { return size != 1; }), table.shape.end());
  const Index whole = std::accumulate(wanted.begin(), wanted.end(), Index{1}, std::multiplies());
  const bool isEnd = given.size() <= wanted.size() && std::ranges::equal(given, std::span(wanted).last(given.size()));
  if (!isEnd && !(table.shape.size() == 1 && table.shape[0] == whole)) {
    badInput("the weights have the shape ({}), and the saved values ({}); give that shape, or its last part",
             fmt::join(table.shape, ", "), fmt::join(wanted, ", "));
  }
  const Index size = std::accumulate(given.begin(), given.end(), Index{1}, std::multiplies());
  for (const Column& column : table.columns) {
    if (static_cast<Index>(column.size()) != size || column.type == Column::Type::text)
      badInput("the weights of {} must be {}, as their shape says", quote(column.name), counted(size, "number"));
  }
}

}  // namespace

Weights::Weights(Table table, const Plan& plan) : distances_(distancesOf(plan)) {
  if (table.shape.empty() && table.rows() != 1) table.shape = {static_cast<Index>(table.rows())};
  checkShape(table, plan);
  if (times() * std::ssize(table.columns) > limits::kWeights)
    badInput("a trajectory may have at most {} weights; save fewer times", limits::kWeights);
  for (Column& column : table.columns) {
    const bool staysOnDevice = column.onDevice && column.onDevice->device == plan.gpu && trajectoriesOf(column) > 1;
    if (staysOnDevice) backend::waitForStreamOf(column);
    columns_.push_back(staysOnDevice ? std::move(column) : onHost(std::move(column)));
    if (std::vector<double>& values = columns_.back().values; values.size() == 1)
      values.assign(times(), double{values[0]});
  }
}

Weights Weights::of(const std::vector<Index>& trajectories) const {
  Weights some = *this;
  for (Column& column : some.columns_) {
    const Column all = onHost(std::move(column));
    column = {all.name};
    for (const Index trajectory : trajectories) {
      const auto first = all.values.begin() + trajectory % trajectoriesOf(all) * times();
      column.values.insert(column.values.end(), first, first + times());
    }
  }
  return some;
}

void Weights::addTo(Batch& batch, const Plan& plan) const {
  const std::size_t own = program::InputLayout(plan.problem).observers + plan.setup->observed.inputOfWeights;
  batch.inputs[own].value = static_cast<double>(batch.inputs.size());
  std::vector<Index> order(times());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index k) { return distances_[k]; });
  for (const Index k : order) {
    batch.inputs.push_back({distances_[k], -1});
    for (const Column& column : columns_) {
      const Index count = trajectoriesOf(column);
      const auto axis = static_cast<int>(batch.axes.size());
      batch.inputs.push_back(count == 1 ? kernel::Input{column.values[k], -1} : kernel::Input{0, axis});
      if (count == 1) continue;
      batch.axes.push_back({column.onDevice ? kernel::Spacing::kLinear : kernel::Spacing::kListed, false, 0, 0, 1,
                            count, std::ssize(batch.lists), 0});
      for (Index i = 0; i < count && !column.onDevice; ++i) batch.lists.push_back(column.values[i * times() + k]);
      if (!column.onDevice) continue;
      const backend::DeviceCells cells = backend::cellsOf(column);
      batch.deviceAxes.push_back({axis,
                                  {static_cast<char*>(cells.data) + k * cells.stride * cellBytes(cells.type),
                                   cells.stride * times(), cells.type}});
    }
  }
  batch.inputs.insert(batch.inputs.end(), 1 + columns_.size(), {NAN, -1});
}

}  // namespace thetasweep::engine
