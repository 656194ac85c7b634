// The reader of SBML files.
#pragma once

#include <filesystem>

#include "host/readers/document.hpp"

namespace thetasweep::sbml {

// `path` is where the files that it refers to are looked for. Throws InputError.
std::shared_ptr<const readers::Document> read(const std::filesystem::path& path, const std::string& content,
                                              const readers::FileSource& others);

}  // namespace thetasweep::sbml
