#include "host/support/plugins.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include <filesystem>

namespace thetasweep {
namespace {

std::filesystem::path pathOfPlugin(std::string_view name) {
  Dl_info library{};
  dladdr(reinterpret_cast<void*>(&pathOfPlugin), &library);
  return std::filesystem::path(library.dli_fname).parent_path() / fmt::format("libthetasweep_{}.so", name);
}

}  // namespace

bool hasPlugin(std::string_view name) {
  std::error_code ignored;
  return std::filesystem::exists(pathOfPlugin(name), ignored);
}

void* openPlugin(std::string_view name, int flags, std::string& whyNot) {
  void* plugin = dlopen(pathOfPlugin(name).c_str(), flags);
  void* entry = plugin != nullptr ? dlsym(plugin, fmt::format("thetasweep_open_{}", name).c_str()) : nullptr;
  if (entry == nullptr) whyNot = dlerror();
  return entry;
}

}  // namespace thetasweep
