#pragma once

#include <thetasweep/ensemble.hpp>

namespace thetasweep {

// Of the Options, those count that describe one trajectory, and `data`, which by default is the table of `doses`.
struct FitOptions : Options {
  // The parameters and start values to find, each with its bounds as "A:B", "A:B:log" or two numbers.
  std::vector<std::pair<std::string, Spec>> free = {};
  std::optional<std::int64_t> starts = {};      // 32 by default; `sampling` and `seed` place them
  std::optional<std::int64_t> iterations = {};  // of each start, at most; 500 by default
  bool profile = false;                         // a row for each free value, with the ends of its 95% interval
};

// A row for each start, best first: the free values, the misfit, their standard errors, the iterations and a status.
// If the monitor stops it, it warns and returns what it has found, with the status `interrupted`.
THETASWEEP_API Table fit(const Model& model, const FitOptions& options, const Output& output = {},
                         const Monitor& monitor = {});

}  // namespace thetasweep
