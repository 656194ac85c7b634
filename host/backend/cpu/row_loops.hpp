// The CPU's loops over a chunk's rows, before and after the kernel.
#pragma once

#include "host/backend/axis_fill.hpp"
#include "host/backend/batch.hpp"

namespace thetasweep::backend::cpu {

void fillAxes(const AxisFill& fill);

// From the order of the slots to that of the trajectories.
void restoreOrder(double* rows, Index pitch, Index columns, Index count, Index period);

std::vector<Index> countsBelow(const double* values, Index count, const std::vector<double>& thresholds);

// These take a view of a whole chunk whose order is restored.
// Runs the instructions at the first so many times.
void derive(const RowView& view, std::span<const Instruction> instructions, Index times);

// Of the slots from `first` up to `end`. Without `anyFailed`, the statuses need not be read.
Moments momentsOf(Population population, Index first, Index end, bool anyFailed);

// With NaN for those that do not count.
void copyMembers(Population population, Index first, Index end, double* out);

// Their numbers, in the order in which they come back.
std::vector<Index> chooseRows(const RowView& view, Choice choice);

std::string_view packRows(const RowView& view, const Batch& batch, char* out);
std::string_view packRows(const RowView& view, const Batch& batch, std::span<const Index> chosen, char* out);

std::vector<Index> binRows(const RowView& view, const Batch& batch, Groups groups);

}  // namespace thetasweep::backend::cpu
