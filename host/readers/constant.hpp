#pragma once

#include <optional>
#include <string_view>
#include <thetasweep/error.hpp>

namespace thetasweep::readers {

// A number, or a formula of numbers such as 2*pi; nothing unless it is finite. The command and the bindings use it too.
THETASWEEP_API std::optional<double> constantOf(std::string_view text);

}  // namespace thetasweep::readers
