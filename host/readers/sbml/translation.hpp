#pragma once

#include "host/readers/sbml/variables.hpp"

namespace thetasweep::sbml {

// `file` is the problem's name. Throws InputError.
problem::Problem translate(const Content& content, const std::string& file, std::optional<Unit> reported,
                           std::vector<std::string>& warnings);

}  // namespace thetasweep::sbml
