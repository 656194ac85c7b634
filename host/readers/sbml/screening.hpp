#pragma once

#include <string>

namespace thetasweep::sbml {

// The text as it may be given to an XML parser: declared as the UTF-8 that it is, with no entities of its own, and not
// so deep or wide that libSBML's recursion would overflow the stack. Its lines keep their numbers. Throws InputError.
std::string screened(const std::string& file, std::string text);

}  // namespace thetasweep::sbml
