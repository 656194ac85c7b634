// The model as a run's options want it read.
#pragma once

#include <thetasweep/ensemble.hpp>

#include "host/readers/document.hpp"

namespace thetasweep::engine {

// Throws InputError.
readers::Variation variationFor(const Options& options, const readers::Document& document);

// With its presets and its sizes, and with the other constants that the options change as parameters. Throws
// InputError.
std::shared_ptr<const readers::Document> documentFor(const Model& model, const Options& options);

// The options for each combination of the sizes that they vary, the last varying fastest. Throws InputError.
struct BySize {
  std::vector<Options> options;
  std::vector<std::size_t> axes;     // of the sizes that take several values
  std::vector<std::int64_t> counts;  // of those
};
BySize optionsBySize(const Options& options, const readers::Document& document);

}  // namespace thetasweep::engine
