// What a run changes in a model before its formulas are read.
#pragma once

#include "host/readers/xpp/declarations.hpp"
#include "host/readers/xpp/items.hpp"

namespace thetasweep::xpp {

// Gives the values of these `set` blocks to states, parameters and constants, and returns their other items, which are
// options. Throws InputError.
std::vector<Item> applyPresets(Definition& model, Pending& pending, const std::vector<std::string>& names);

void makeParameters(Definition& model, const std::vector<std::string>& constants);

std::map<std::string, double> sizesOfPresets(const Definition& model, const std::vector<std::string>& names);

}  // namespace thetasweep::xpp
