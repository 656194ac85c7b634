// The two passes over a model. What the first has found is kept, so that the second can be made again in another way.
#pragma once

#include "host/readers/xpp/declarations.hpp"

namespace thetasweep::xpp {

struct Declared {
  std::filesystem::path path;
  Definition model;  // no formula is read yet
  Pending pending;
  Lines lines;
};

// These throw InputError.
Declared readDeclarations(const std::filesystem::path& path, const std::string& content,
                          const readers::FileSource& others);
Definition readDefinition(const Declared& declared, const readers::Variation& variation);

}  // namespace thetasweep::xpp
