#pragma once

#include <vector>

#include "host/readers/xpp/definition.hpp"
#include "host/readers/xpp/items.hpp"

namespace thetasweep::xpp {

// From all of a model's `@` lines, and then from its presets. Options of XPPAUT's display and of AUTO are skipped.
FileOptions readOptions(Sources& sources, const std::vector<Statement>& statements, const std::vector<Item>& ofPresets);

}  // namespace thetasweep::xpp
