#pragma once

#include <cstdlib>
#include <optional>
#include <string>

namespace thetasweep {

// The variable's value, or nothing if it is unset or empty.
inline std::optional<std::string> environment(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr && *value != '\0' ? std::optional<std::string>(value) : std::nullopt;
}

}  // namespace thetasweep
