// Solver::vjp() as a sweep whose loss is a weighted sum. All here throws InputError.
#pragma once

#include "host/study/trajectories.hpp"

namespace thetasweep::study {

// A Solver's options without those that choose other results, and with the gradient's.
Options optionsOfVjp(const Options& ofSolver, const Options& changes, const readers::Document& document);

Table vjp(const SharedSetup& setup, const Table& weights, const Options& options, const Checks& checks,
          const Output& output, const Monitor& monitor);

}  // namespace thetasweep::study
