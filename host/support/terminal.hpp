#pragma once

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <optional>

#include "host/support/environment.hpp"
#include "host/support/text.hpp"

namespace thetasweep {

// In characters, if standard output is a terminal.
inline std::optional<std::size_t> terminalWidth() {
  // Open MPI gives every rank a pseudo-terminal, wherever the output really goes.
  if (::isatty(STDOUT_FILENO) == 0 || environment("OMPI_COMM_WORLD_SIZE")) return std::nullopt;
  winsize size{};
  ::ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
  const double width = size.ws_col > 0 ? size.ws_col : parseNumber(environment("COLUMNS").value_or("")).value_or(80);
  return static_cast<std::size_t>(std::clamp(width, 20.0, 1e4));
}

}  // namespace thetasweep
