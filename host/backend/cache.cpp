#include "host/backend/cache.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <thetasweep/error.hpp>

#include "host/support/environment.hpp"
#include "host/support/file.hpp"
#include "host/support/hash.hpp"
#include "host/support/monitor.hpp"

namespace thetasweep::backend {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kSealSize = 32;
constexpr std::string_view kCounts = "counts";

std::optional<fs::path> configuredDirectory() {
  if (const auto own = environment("THETASWEEP_CACHE")) return *own;
  if (const auto xdg = environment("XDG_CACHE_HOME")) return fs::path(*xdg) / "thetasweep";
  if (const auto home = environment("HOME")) return fs::path(*home) / ".cache" / "thetasweep";
  return std::nullopt;
}

// What is in the cache gets executed, so a directory that others can write to is not used.
std::optional<fs::path> privateDirectory(std::string_view name = "kernels") {
  auto directory = configuredDirectory();
  if (!directory) return std::nullopt;
  std::error_code ignored;
  *directory /= name;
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
std::optional<std::string> findCached(const std::string& key, std::string_view extension, const IsUsable& isUsable) {
  const auto directory = privateDirectory();
  const std::string name = fingerprint(key).append(extension);
  const auto stored = directory ? readIfPresent(*directory / name) : std::nullopt;
  if (!directory || !stored || stored->size() <= kSealSize) return std::nullopt;
  std::string binary = stored->substr(0, stored->size() - kSealSize);
  if (!stored->ends_with(fingerprint(name + binary)) || !isUsable(binary, *directory / name)) return std::nullopt;
  return binary;
}

std::string cached(const std::string& key, std::string_view extension, const std::function<std::string()>& compile,
                   const IsUsable& isUsable, const Monitor& monitor) {
  if (auto stored = findCached(key, extension, isUsable)) return std::move(*stored);
  std::string binary = waitFor(monitor, "compiling the kernel", compile);
  const std::string name = fingerprint(key).append(extension);
  try {
    if (const auto directory = privateDirectory())
      writeAtomically(*directory / name, binary + fingerprint(name + binary), 0600);
  } catch (const RunError&) {  // the next run compiles again
  }
  return binary;
}

// It is the length of a file, to which any number of processes can append at once.
SharedCount::SharedCount(const std::string& key) : name_(fingerprint(key)) {}

std::uintmax_t SharedCount::read() const {
  const auto directory = configuredDirectory();
  std::error_code error;
  const std::uintmax_t length = directory ? fs::file_size(*directory / kCounts / name_, error) : 0;
  return error ? 0 : length;
}

void SharedCount::add(std::size_t amount) const {
  try {
    if (const auto directory = privateDirectory(kCounts))
      File(*directory / name_, O_WRONLY | O_CREAT | O_APPEND).write(std::string(amount, '.'));
  } catch (const RunError&) {  // it stays too low
  }
}

}  // namespace thetasweep::backend
