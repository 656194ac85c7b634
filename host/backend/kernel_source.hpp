#pragma once

#include <span>
#include <string>
#include <string_view>

#include "host/backend/backend.hpp"

namespace thetasweep::backend {

struct EmbeddedFile {
  std::string_view path, text;
};

// The headers of kernels/, which the build embeds.
std::span<const EmbeddedFile> embeddedHeaders();

// The job's source as one text that includes nothing. `targetMacros` come first.
std::string selfContainedSource(const Job& job, std::string_view targetMacros);

}  // namespace thetasweep::backend
