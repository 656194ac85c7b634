// Telling a Monitor, which may not be listening.
#pragma once

#include <thetasweep/output.hpp>

namespace thetasweep {

inline void warn(const Monitor& monitor, const std::string& message) {
  if (monitor.warning) monitor.warning(message);
}

inline void note(const Monitor& monitor, const std::string& message) {
  if (monitor.note) monitor.note(message);
}

// Returns work(), and meanwhile lets the monitor show what it is.
template <class Work>
auto waitFor(const Monitor& monitor, const std::string& what, Work work) {
  if (monitor.waiting) monitor.waiting(what);
  auto result = work();
  if (monitor.waiting) monitor.waiting("");
  return result;
}

}  // namespace thetasweep
