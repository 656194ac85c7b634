// The CPU's part in quantiles.
#pragma once

#include "host/backend/batch.hpp"

namespace thetasweep::backend::cpu {

// Of a leaf with these values, which it reorders. `out` has room for all the picks.
void pick(const Ranking& ranking, std::span<const double> probabilities, std::span<double> values, double* out);

// Result::ranked, from a view of a whole chunk whose order is restored.
void rankRows(const RowView& view, const Batch& batch, Index first, std::vector<double>& ranked);

}  // namespace thetasweep::backend::cpu
