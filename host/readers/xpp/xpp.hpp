// The reader of XPPAUT's .ode files.
#pragma once

#include "host/readers/document.hpp"

namespace thetasweep::xpp {

// `path` names the model in messages, and locates what it includes. Throws InputError.
std::shared_ptr<const readers::Document> read(const std::filesystem::path& path, const std::string& content,
                                              const readers::FileSource& others = {});

}  // namespace thetasweep::xpp
