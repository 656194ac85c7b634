// The model as a run's options want it read.
#pragma once

#include <thetasweep/ensemble.hpp>

#include "host/readers/document.hpp"

namespace thetasweep::engine {

// The constants to which the options give other values, in the order of the model.
std::vector<std::string> constantsChangedBy(const Options& options, const readers::Document& document);

// With its presets, and with those constants as parameters. Throws InputError.
std::shared_ptr<const readers::Document> documentFor(const Model& model, const Options& options);

}  // namespace thetasweep::engine
