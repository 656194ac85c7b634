// A figure's last steps: the flags that restyle any figure, and its files.
#pragma once

#include <thetasweep/output.hpp>

#include "host/figure/figure.hpp"

namespace thetasweep::plot {

// Whether --log wants the scale "x", "y" or "value" logarithmic; nothing if it does not say.
std::optional<bool> wantsLog(const Output& output, std::string_view scale);

void publish(figure::Figure figure, const Output& output, const Monitor& monitor);

}  // namespace thetasweep::plot
