// A stream of a GPU, with its buffers.
#pragma once

#include "host/backend/cuda/plugin/footprint.hpp"

namespace thetasweep::backend::cuda {

// A batch's values on the current device.
struct Uploads {
  Uploads(const Batch& batch, std::shared_ptr<Workspace> lent);

  std::shared_ptr<Workspace> workspace;
  Span<kernel::Input> inputs;
  Span<kernel::AxisColumn> axes;
  Span<double> data, lists, thresholds, probabilities, edges;
  Span<Instruction> ofTrajectories, ofRows;
  Span<Segment> summarized;
  Span<PackedField> fields;
};

struct WorkerSizes {
  Index threads = 0;   // of a launch, at most
  Index capacity = 0;  // items in a chunk,
  Index slice = 0;     // and in a slice
  int buffers = 0;
};

std::unique_ptr<Worker> makeWorker(Workload work, const GpuModule& module, std::shared_ptr<const Uploads> uploads,
                                   WorkerSizes sizes);

}  // namespace thetasweep::backend::cuda
