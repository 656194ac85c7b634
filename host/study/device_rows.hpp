// The rows of a sweep that stay on its GPU.
#pragma once

#include "host/engine/plan/sweep_rows.hpp"

namespace thetasweep::study {

// Makes the plan take the GPU on which the rows are to stay. False if there is none, or no such rows.
bool takeGpuForRows(engine::Plan& plan, const Options& options, const Output& output);

class DeviceRows {
 public:
  // Makes the batch store so many rows at most: in the targets, which must outlive this, or without any in new memory.
  // Throws InputError, or RunError if the GPU has no room.
  DeviceRows(const std::vector<DeviceTarget>& targets, engine::SweepRows& rows, kernel::Index most, int gpu,
             engine::Batch& batch);

  // When so many have been stored.
  std::vector<Column> finish(kernel::Index stored) &&;

 private:
  const std::vector<DeviceTarget>& targets_;
  std::vector<Column> columns_;
};

}  // namespace thetasweep::study
