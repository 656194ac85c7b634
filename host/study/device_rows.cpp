#include "host/study/device_rows.hpp"

#include "host/reduce/reducer.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::study {
namespace {

using kernel::Index;

// Reals may be rounded to floats, but nothing else may be lost.
bool canHold(Column::Type target, const Column& column) {
  if (target == Column::Type::real || io::isReal(column)) return io::isReal({"", target});
  return cellBytes(column.type) == 1 || target == Column::Type::integer;
}

Column inTarget(const DeviceTarget& target, Column column, Index rows, int gpu) {
  if (!canHold(target.type, column))
    badInput("the memory for {} cannot hold its values; give it doubles", quote(column.name));
  if (cellBytes(target.type) != cellBytes(column.type) || io::isReal({"", target.type}))
    column = {column.name, target.type};
  const DeviceArray& array = column.onDevice.emplace(target.resize(rows));
  if (array.size < rows) badInput("the memory for {} is too small for {}", quote(column.name), counted(rows, "row"));
  if (array.device != gpu)
    badInput("the memory for {} is on cuda:{}, and the sweep runs on cuda:{}; make that its device", quote(column.name),
             array.device, gpu);
  backend::waitForStreamOf(column);
  return column;
}

}  // namespace

bool takeGpuForRows(engine::Plan& plan, const Options& options, const Output& output) {
  const std::string_view reducer = reduce::flagOfReducer(options);
  const Side intoTargets{!output.into.empty(), "memory on the device"};
  refuse(intoTargets, {!reducer.empty(), reducer}, "that gives its small result to the host");
  if (!intoTargets.applies && !(output.keepOnDevice && output.keep && reducer.empty())) return false;
  const Side kept{true, "keeping the rows on the device"};
  refuse(kept, {output.resume, "--resume"}, "the rows of the earlier run are in its file");
  refuse(kept, {plan.setup->compute.device == "cuda:all", "--device cuda:all"}, "they stay on one GPU; name that");
  plan.takeOneGpu();
  if (plan.gpu < 0 && intoTargets.applies)
    badInput("the memory for the results is on a GPU, and this sweep would run on the CPU; set its device to cuda");
  return plan.gpu >= 0;
}

DeviceRows::DeviceRows(const std::vector<DeviceTarget>& targets, engine::SweepRows& rows, Index most, int gpu,
                       engine::Batch& batch)
    : targets_(targets) {
  const auto add = [&](std::size_t place, Column column) {
    batch.deviceFields.push_back({rows.sourceOf(place), backend::cellsOf(column)});
    if (column.onDevice->stream != nullptr) batch.stream = column.onDevice->stream;
    columns_.push_back(std::move(column));
  };
  const Index room = std::max<Index>(most, 1);  // an empty array has no device
  for (const DeviceTarget& target : targets) {
    const std::size_t place = rows.read("the results on the device", target.name);
    add(place, inTarget(target, rows.columns()[place], room, gpu));
  }
  for (const std::size_t place : targets.empty() ? rows.schema.places() : std::vector<std::size_t>{}) {
    Column column = rows.columns()[place];
    column.onDevice = backend::allocateOn(gpu, column.type, room);
    add(place, std::move(column));
  }
}

std::vector<Column> DeviceRows::finish(Index stored) && {
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    DeviceArray& array = columns_[i].onDevice.value();
    if (!targets_.empty() && stored < array.size) array.data = targets_[i].resize(stored).data;
    array.size = stored;
    array.stream = nullptr;  // all is done, and the caller may destroy it
  }
  return std::move(columns_);
}

}  // namespace thetasweep::study
