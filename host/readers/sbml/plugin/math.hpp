#pragma once

#include <sbml/math/ASTNode.h>

#include "host/readers/sbml/content.hpp"

LIBSBML_CPP_NAMESPACE_USE  // some builds of libSBML have one

namespace thetasweep::sbml {
// Throws InputError, whose message starts with `place`.
Math mathOf(const ASTNode& node, const std::string& place, int depth = 0);

}  // namespace thetasweep::sbml
