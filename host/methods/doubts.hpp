#pragma once

#include "host/methods/method.hpp"

namespace thetasweep::methods {

// Why a user's method may not be what they mean. Each is to follow its name.
std::vector<std::string> doubtsAbout(const Method& method);

}  // namespace thetasweep::methods
