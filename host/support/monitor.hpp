// Telling a Monitor, which may not be listening.
#pragma once

#include <memory>
#include <set>
#include <thetasweep/error.hpp>
#include <thetasweep/output.hpp>

namespace thetasweep {

inline void warn(const Monitor& monitor, const std::string& message) {
  if (monitor.warning) monitor.warning(message);
}

inline void note(const Monitor& monitor, const std::string& message) {
  if (monitor.note) monitor.note(message);
}

// False if the monitor asks to stop.
inline bool goesOn(const Monitor& monitor, std::int64_t done, std::int64_t total) {
  return !monitor.progress || monitor.progress(done, total);
}

inline void reportProgress(const Monitor& monitor, std::int64_t done, std::int64_t total) {
  if (!goesOn(monitor, done, total)) throw Interrupted("interrupted");
}

// For runs that are one step of a longer job, and so stand at this point of it. The monitor must outlive the result.
inline decltype(Monitor::progress) standingAt(const Monitor& monitor, std::int64_t done, std::int64_t total) {
  return [&monitor, done, total](auto... /*ofOneRun*/) { return goesOn(monitor, done, total); };
}

// It passes on each warning once.
inline Monitor withoutRepeats(Monitor monitor) {
  if (!monitor.warning) return monitor;
  monitor.warning = [tell = monitor.warning,
                     told = std::make_shared<std::set<std::string>>()](const std::string& message) {
    if (told->insert(message).second) tell(message);
  };
  return monitor;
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
