// The host's handle on columns in a GPU's memory. Failures are RunErrors.
#pragma once

#include <map>
#include <mutex>

#include "host/backend/device_cells.hpp"

namespace thetasweep::backend {

// The host reads a few of its values, for its checks. Safe on many threads at once.
class DeviceColumn {
 public:
  explicit DeviceColumn(Column given);

  // If many are asked for, all are copied.
  double operator[](Index i) const;

  const Column column;
  const Survey survey;

 private:
  mutable std::mutex mutex_;
  mutable std::map<Index, double> some_;
  mutable std::vector<double> all_;
};

DeviceArray allocateOn(int device, Column::Type type, Index size);
// Until the work on its stream is done.
void waitForStreamOf(const Column& column);

}  // namespace thetasweep::backend
