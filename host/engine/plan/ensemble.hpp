// From a plan to what runs it.
#pragma once

#include "host/engine/plan/plan.hpp"
#include "host/engine/run/executor.hpp"

namespace thetasweep::engine {

inline std::shared_ptr<const Executor> executorOf(const Plan& plan, const Monitor& monitor) {
  return plan.setup->executorOf(plan.variant(), monitor);
}

// All its trajectories. `outputColumns` is the width of the rows that the caller makes of each saved time.
// The plan must outlive the batch.
Batch batchOf(const Plan& plan, Index outputColumns = 0);

// The batch of a plan that differs from this one only in its method, as this one needs it.
Batch withMethodOf(const Plan& plan, Batch batch);

// Runs the plan, and calls visit(rows, i) for the i-th trajectory of the rows, once per window of saved times. That
// happens on many threads, but never twice at once for one trajectory, and may be repeated. Returns the devices.
std::string forEachTrajectory(const Plan& plan, const Monitor& monitor,
                              const std::function<void(const Rows&, Index)>& visit);

}  // namespace thetasweep::engine
