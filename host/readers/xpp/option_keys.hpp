#pragma once

#include <string>

namespace thetasweep::xpp {

// Whether XPPAUT has this `@` key, given in lower case, for its display, AUTO or a feature that has no effect here.
bool isSkippedKey(const std::string& key);

// "; did you mean 'total'?" for an unknown key that is near a known one in spelling or in meaning, else nothing.
std::string suggestionForKey(const std::string& key);

}  // namespace thetasweep::xpp
