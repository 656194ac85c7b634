#include "host/support/plugins.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include "host/support/installation.hpp"

namespace thetasweep {
namespace {

std::filesystem::path pathOfPlugin(std::string_view name) {
  return besideLibrary(fmt::format("libthetasweep_{}.so", name));
}

}  // namespace

bool hasPlugin(std::string_view name) {
  std::error_code ignored;
  return std::filesystem::exists(pathOfPlugin(name), ignored);
}

void* openPlugin(std::string_view name, int flags, std::string& whyNot) {
  void* plugin = dlopen(pathOfPlugin(name).c_str(), flags);
  const std::string symbol = fmt::format("thetasweep_open_{}", name.substr(0, name.find('-')));
  void* entry = plugin != nullptr ? dlsym(plugin, symbol.c_str()) : nullptr;
  if (entry == nullptr) whyNot = dlerror();
  return entry;
}

}  // namespace thetasweep
