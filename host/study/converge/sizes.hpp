// Refining the size of a model's arrays, and its step with it.
#pragma once

#include "host/study/converge/measurements.hpp"

namespace thetasweep::study {

// The options for each size, with that as the last axis and with one step or tolerance. Where no size takes several
// values, they are the given ones alone. Throws InputError.
std::vector<ConvergeOptions> levelsOfSize(const Model& model, const ConvergeOptions& options);

// For each size, the measurements of one method. The orders are those in 1 / size.
void addOrdersInSize(const std::vector<const engine::Plan*>& plans, std::vector<std::vector<Measurement>>& bySize);

}  // namespace thetasweep::study
