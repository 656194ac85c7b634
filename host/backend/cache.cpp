#include "host/backend/cache.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <thetasweep/error.hpp>

#include "host/support/environment.hpp"
#include "host/support/file.hpp"
#include "host/support/hash.hpp"

namespace thetasweep::backend {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kSealSize = 32;

std::optional<fs::path> configuredDirectory() {
  if (const auto own = environment("THETASWEEP_CACHE")) return *own;
  if (const auto xdg = environment("XDG_CACHE_HOME")) return fs::path(*xdg) / "thetasweep";
  if (const auto home = environment("HOME")) return fs::path(*home) / ".cache" / "thetasweep";
  return std::nullopt;
}

// What is in the cache gets executed, so a directory that others can write to is not used.
std::optional<fs::path> privateDirectory() {
  auto directory = configuredDirectory();
  if (!directory) return std::nullopt;
  std::error_code ignored;
  *directory /= "kernels";
  fs::create_directories(directory->parent_path().parent_path(), ignored);
  ::mkdir(directory->parent_path().c_str(), 0700);
  ::mkdir(directory->c_str(), 0700);
  struct stat status {};
  if (::stat(directory->c_str(), &status) != 0 || status.st_uid != ::geteuid() || (status.st_mode & 022) != 0)
    return std::nullopt;
  return directory;
}

}  // namespace

// A stored binary ends in a hash of its name and its bytes.
std::string cached(const std::string& key, std::string_view extension, const std::function<std::string()>& compile,
                   const std::function<bool(const std::string&, const fs::path&)>& isUsable) {
  const auto directory = privateDirectory();
  if (!directory) return compile();
  const std::string name = fingerprint(key).append(extension);
  if (const auto stored = readIfPresent(*directory / name); stored && stored->size() > kSealSize) {
    std::string binary = stored->substr(0, stored->size() - kSealSize);
    if (stored->ends_with(fingerprint(name + binary)) && isUsable(binary, *directory / name)) return binary;
  }
  std::string binary = compile();
  try {
    writeAtomically(*directory / name, binary + fingerprint(name + binary), 0600);
  } catch (const RunError&) {  // the next run compiles again
  }
  return binary;
}

}  // namespace thetasweep::backend
