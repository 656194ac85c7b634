#include "host/backend/device_column.hpp"

#include "host/backend/cuda/loader.hpp"
#include "host/support/fail.hpp"

namespace thetasweep {
namespace backend {
namespace {

const cuda::Runtime& runtimeForColumns() {
  if (cuda::loadedPlugins().runtimes.empty())
    runFailed("cannot read a column that is on a GPU, as {}", cuda::loadedPlugins().whyNone.reason);
  return cuda::chosenRuntime();
}

}  // namespace

DeviceColumn::DeviceColumn(Column given) : column(std::move(given)), survey(runtimeForColumns().survey(column)) {}

double DeviceColumn::operator[](Index i) const {
  constexpr std::size_t kFew = 64;
  const std::lock_guard lock(mutex_);
  if (some_.size() == kFew && all_.empty()) all_ = onHost(column).values;
  if (!all_.empty()) return all_[i];
  if (!some_.contains(i)) some_.emplace(i, runtimeForColumns().download(column, i, 1)[0]);
  return some_[i];
}

DeviceArray allocateOn(int device, Column::Type type, Index size) {
  return runtimeForColumns().allocate(device, type, size);
}

void waitForStreamOf(const Column& column) { runtimeForColumns().waitFor(column); }

}  // namespace backend

Column onHost(Column column) {
  if (column.onDevice) column.values = backend::runtimeForColumns().download(column, 0, column.onDevice->size);
  column.onDevice.reset();
  return column;
}

}  // namespace thetasweep
