#pragma once

#include <sbml/SBMLDocument.h>

#include <memory>

#include "host/readers/sbml/content.hpp"

LIBSBML_CPP_NAMESPACE_USE  // some builds of libSBML have one

namespace thetasweep::sbml {
// A document with a model, with no fault that could change its mathematics, and with its submodels flattened.
// One thread at a time. Throws InputError.
std::unique_ptr<SBMLDocument> loadDocument(const std::string& file, const std::string& text, const LoadFile& load);

}  // namespace thetasweep::sbml
