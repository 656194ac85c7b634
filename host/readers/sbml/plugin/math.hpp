#pragma once

#include <sbml/math/ASTNode.h>

#include "host/readers/sbml/content.hpp"

namespace thetasweep::sbml {

// Throws InputError, whose message starts with `place`.
Math mathOf(const ASTNode& node, const std::string& place, int depth = 0);

}  // namespace thetasweep::sbml
