#pragma once

#include <fmt/format.h>

#include <thetasweep/error.hpp>
#include <utility>

namespace thetasweep {

// Another process is writing the same output.
class THETASWEEP_API OutputIsBusy : public RunError {
 public:
  using RunError::RunError;
};

template <class... Args>
[[noreturn]] void badInput(fmt::format_string<Args...> format, Args&&... args) {
  throw InputError(fmt::format(format, std::forward<Args>(args)...));
}

template <class... Args>
[[noreturn]] void runFailed(fmt::format_string<Args...> format, Args&&... args) {
  throw RunError(fmt::format(format, std::forward<Args>(args)...));
}

// Of a combination that may have been asked for.
struct Side {
  bool applies;
  std::string_view name;
};

inline void refuse(Side one, Side other, std::string_view reason) {
  if (one.applies && other.applies) badInput("{} does not go with {}, as {}", one.name, other.name, reason);
}

}  // namespace thetasweep
