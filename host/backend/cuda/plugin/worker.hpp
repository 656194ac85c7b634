// A stream of a GPU, with its buffers.
#pragma once

#include "host/backend/cuda/plugin/module.hpp"

namespace thetasweep::backend::cuda {

// A batch's values on the current device.
struct Uploads {
  Uploads(const Batch& batch, std::shared_ptr<Workspace> lent);

  std::shared_ptr<Workspace> workspace;
  const kernel::Input* inputs;
  const kernel::AxisColumn* axes;
  const double *data, *lists, *thresholds;
  const Index* summarized;
  const PackedField* fields;
};

struct WorkerSizes {
  Index threads = 0;   // of a launch, at most
  Index capacity = 0;  // items in a chunk,
  Index slice = 0;     // and in a slice
  int buffers = 0;
};

// What a worker needs to reduce its rows.
Index summaryBytes(const Workload& work, const GpuModule& module);

std::unique_ptr<Worker> makeWorker(Workload work, const GpuModule& module, std::shared_ptr<const Uploads> uploads,
                                   WorkerSizes sizes);

}  // namespace thetasweep::backend::cuda
