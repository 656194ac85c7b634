// Compiled kernels on disk. A damaged or unwritable cache costs time and nothing else.
#pragma once

#include <filesystem>
#include <functional>
#include <string>

namespace thetasweep::backend {

// The binary stored under `key`, which must hold all that it depends on; else compile(), which is then stored.
// `isUsable` may turn down a stored binary, and is also given the file, which has a few more bytes at its end.
std::string cached(const std::string& key, std::string_view extension, const std::function<std::string()>& compile,
                   const std::function<bool(const std::string&, const std::filesystem::path&)>& isUsable);

}  // namespace thetasweep::backend
