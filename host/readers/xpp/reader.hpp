// The two passes over a model. Its lines are kept, so that both can be made again in another way.
#pragma once

#include "host/readers/xpp/declarations.hpp"

namespace thetasweep::xpp {

struct Written {
  std::filesystem::path path;
  Definition model;  // with only its files and sources
  Lines lines;
};

// These throw InputError.
Written readText(const std::filesystem::path& path, const std::string& content, const readers::FileSource& others);
Definition readDefinition(const Written& written, const readers::Variation& variation);

}  // namespace thetasweep::xpp
