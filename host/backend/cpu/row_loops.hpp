// The CPU's loops over a chunk's rows, before and after the kernel.
#pragma once

#include "host/backend/axis_fill.hpp"
#include "host/backend/batch.hpp"

namespace thetasweep::backend::cpu {

void fillAxes(const AxisFill& fill);

// From the order of the slots to that of the trajectories.
void restoreOrder(double* rows, Index pitch, Index columns, Index count, Index period);

std::vector<Index> countsBelow(const double* values, Index count, const std::vector<double>& thresholds);

// Without `anyFailed`, the statuses need not be read.
Moments momentsOf(Population population, Index count, bool anyFailed);

std::string_view packRows(const Packing& source, Index count, char* out);

}  // namespace thetasweep::backend::cpu
