// Every kind of Program. These throw InputError for a method that cannot be stepped, or a model that is too large.
#pragma once

#include <optional>

#include "host/methods/method.hpp"
#include "host/program/program.hpp"

namespace thetasweep::program {

enum class Stepping { uniform, listed, adaptive };

// For Traits::workPerStep.
Index workPerStep(Index operations, Index states, Index matrixEntries);

// About how many entries an implicit step's factors have. Nothing if they are beyond the limit.
std::optional<Index> matrixEntriesOf(const problem::Problem& problem, bool ofStiffTerms = false);

// A row per trajectory.
Program trajectories(const problem::Problem& problem, const methods::Method& method, Stepping stepping,
                     std::vector<Observer> observers, const Saving& saving, bool single);

// A growth factor per pixel. The headers in kernels/stability/ say what each reads.
Program measuredGrowth(const problem::Problem& testEquation, const methods::Method& method);
Program rationalGrowth(std::size_t degree, bool isExplicit, bool withNoise);
Program stagedGrowth(std::size_t stages, bool withNoise);
Program growthByColumns();
Program largestRoot(std::size_t degree);
Program meanSquareGrowth(bool milstein);
Program delayGrowth(kernel::ThetaForm form, bool allDelays);

}  // namespace thetasweep::program
