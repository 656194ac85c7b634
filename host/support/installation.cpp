#include "host/support/installation.hpp"

#include <dlfcn.h>

#include "host/support/environment.hpp"
#include "host/support/text.hpp"

namespace thetasweep {

std::filesystem::path besideLibrary(const std::filesystem::path& name) {
  Dl_info library{};
  dladdr(reinterpret_cast<void*>(&besideLibrary), &library);
  return std::filesystem::path(library.dli_fname).parent_path() / name;
}

std::optional<std::filesystem::path> inPythonPackages(const std::filesystem::path& name) {
  const std::string folders = environment("THETASWEEP_PACKAGES").value_or("");
  for (const std::filesystem::path folder : split(folders, ':')) {
    std::error_code ignored;
    if (folder.is_absolute() && std::filesystem::exists(folder / name, ignored)) return folder / name;
  }
  return std::nullopt;
}

}  // namespace thetasweep
