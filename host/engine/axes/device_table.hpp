// A table of parameters with columns on a GPU, which are to stay there.
#pragma once

#include "host/engine/options/values.hpp"

namespace thetasweep::engine {

struct DeviceTable {
  // Nothing unless some columns are on a GPU, and all have finite numbers for the same rows. Any other table is copied
  // to the host, whose checks then say what is wrong with it.
  static std::optional<DeviceTable> of(const Axis& axis);

  // With the least and the largest value of each column as its two rows, which is all that those checks need.
  Axis standIn;
  std::vector<Values> columns;
  io::Json record;
};

}  // namespace thetasweep::engine
