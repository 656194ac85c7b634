#include "host/support/file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstring>
#include <random>

#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep {

File::File(std::filesystem::path path, int flags, int mode, const std::string& name)
    : path_(std::move(path)),
      description_(quote(name.empty() ? path_.string() : name)),
      descriptor_(::open(path_.c_str(), flags | O_CLOEXEC, mode)) {
  if (descriptor_ < 0) fail("open");
}

File::File(int descriptor, std::filesystem::path path, std::string description)
    : path_(std::move(path)), description_(std::move(description)), descriptor_(descriptor) {
  if (descriptor_ < 0) fail("open");
}

File File::standardOutput() { return {::fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0), "/dev/stdout", "standard output"}; }

File File::inMemory(std::string_view purpose) {
  const int descriptor = ::memfd_create("thetasweep", MFD_CLOEXEC);
  return {descriptor, fmt::format("/proc/self/fd/{}", descriptor), fmt::format("a file in memory for {}", purpose)};
}

File::File(File&& other) noexcept
    : path_(std::move(other.path_)),
      description_(std::move(other.description_)),
      descriptor_(std::exchange(other.descriptor_, -1)) {}

File::~File() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

void File::fail(std::string_view action) const {
  const int code = errno;
  runFailed("cannot {} {}: {}", action, description_, std::strerror(code));
}

std::int64_t File::size() const {
  struct stat status {};
  if (::fstat(descriptor_, &status) != 0) fail("examine");
  return status.st_size;
}

void File::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail("write to");
    if (written > 0) bytes.remove_prefix(written);
  }
}

std::string File::read(std::int64_t offset, std::size_t count) const {
  std::string bytes(count, '\0');
  std::size_t done = 0;
  while (done < count) {
    const ssize_t got = ::pread(descriptor_, bytes.data() + done, count - done, offset + static_cast<off_t>(done));
    if (got == 0) break;
    if (got < 0 && errno != EINTR) fail("read");
    if (got > 0) done += got;
  }
  bytes.resize(done);
  return bytes;
}

void File::seek(std::int64_t offset) {
  if (::lseek(descriptor_, offset, SEEK_SET) < 0) fail("seek in");
}

void File::truncate(std::int64_t size) {
  if (::ftruncate(descriptor_, size) != 0 || ::lseek(descriptor_, size, SEEK_SET) < 0) fail("truncate");
}

void File::sync() {
  if (::fsync(descriptor_) != 0 && errno != EINVAL) fail("write to");
}

void File::checkClosing() const {
  const int copy = ::fcntl(descriptor_, F_DUPFD_CLOEXEC, 0);
  if (copy < 0 || (::close(copy) != 0 && errno != EINTR)) fail("finish writing");
}

// Some file systems have neither owners nor permissions.
bool File::takeAccessOf(const std::filesystem::path& other, int added) {
  struct stat status {};
  if (::stat(other.c_str(), &status) != 0) return false;
  [[maybe_unused]] const bool ownersKept =
      ::fchown(descriptor_, status.st_uid, status.st_gid) == 0 || ::fchown(descriptor_, -1, status.st_gid) == 0;
  ::fchmod(descriptor_, (status.st_mode & 0777) | added);
  return true;
}

bool File::isAtItsPath() const {
  struct stat open {};
  struct stat named {};
  return ::fstat(descriptor_, &open) == 0 && ::stat(path_.c_str(), &named) == 0 && open.st_ino == named.st_ino;
}

// Some network file systems have no locks; that is no reason to refuse them.
bool File::tryLock() const { return ::flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK; }

void syncDirectoryOf(const std::filesystem::path& file) {
  const std::filesystem::path directory = file.has_parent_path() ? file.parent_path() : ".";
  if (::access(directory.c_str(), R_OK) == 0) File(directory, O_RDONLY | O_DIRECTORY).sync();
}

void writeAtomically(const std::filesystem::path& path, std::string_view bytes, int mode) {
  const std::filesystem::path temporary = fmt::format("{}.{:08x}.tmp", path.string(), std::random_device()());
  try {
    File file(temporary, O_WRONLY | O_CREAT | O_EXCL, mode);
    file.write(bytes);
    file.checkClosing();
    if (::rename(temporary.c_str(), path.c_str()) != 0) {
      runFailed("cannot write {}: {}", quote(path.string()), std::strerror(errno));
    }
  } catch (...) {
    ::unlink(temporary.c_str());
    throw;
  }
}

std::optional<std::string> readIfPresent(const std::filesystem::path& path) {
  try {
    const File file(path, O_RDONLY | O_NONBLOCK);
    return file.read(0, file.size());
  } catch (const RunError&) {
    return std::nullopt;
  }
}

}  // namespace thetasweep
