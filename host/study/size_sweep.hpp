// A sweep over the size of a model's arrays. Each size is a sweep of its own, and their rows are joined in memory.
#pragma once

#include <thetasweep/ensemble.hpp>

namespace thetasweep::study {

using SweepOfOneSize = std::function<Table(const Options&, const Output&, const Monitor&)>;

// Where no size takes several values, it only passes its arguments on.
Table sweepEachSize(const Model& model, const Options& options, const Output& output, const Monitor& monitor,
                    const SweepOfOneSize& sweep);

}  // namespace thetasweep::study
