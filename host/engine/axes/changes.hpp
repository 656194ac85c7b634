// The options of one call of a Solver.
#pragma once

#include <thetasweep/ensemble.hpp>

#include "host/readers/document.hpp"

namespace thetasweep::engine {

// What `changes` gives replaces what `options` says of the same thing. Throws InputError if that chooses the kernel.
Options withChanges(Options options, const Options& changes, const readers::Document& document);

}  // namespace thetasweep::engine
