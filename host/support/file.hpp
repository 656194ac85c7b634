// An open file whose every failure is an exception that names it.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace thetasweep {

class File {
 public:
  // `flags` are those of open(2). Messages give the name, if there is one, in place of the path. Throws RunError.
  File(std::filesystem::path path, int flags, int mode = 0666, const std::string& name = {});
  static File standardOutput();
  // An anonymous file in memory.
  static File inMemory(std::string_view purpose);

  File(File&& other) noexcept;
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  File& operator=(File&&) = delete;
  ~File();

  const std::filesystem::path& path() const { return path_; }
  int descriptor() const { return descriptor_; }
  std::int64_t size() const;

  void write(std::string_view bytes);
  // Later writes go on from there.
  void seek(std::int64_t offset);
  // Shorter than `count` only at the end of the file.
  std::string read(std::int64_t offset, std::size_t count) const;
  // Cuts the file to this size, and writes from there on.
  void truncate(std::int64_t size);
  void sync();
  // Some file systems report a failed write only on closing. This asks for that report, and keeps the file open.
  void checkClosing() const;
  // The permissions, with `added` ones, and where that is allowed the owners, of another file. False if there is none.
  bool takeAccessOf(const std::filesystem::path& other, int added = 0);
  // False once its path has been removed or renamed.
  bool isAtItsPath() const;
  // False if another process holds the lock.
  bool tryLock() const;

 private:
  File(int descriptor, std::filesystem::path path, std::string description);
  [[noreturn]] void fail(std::string_view action) const;

  std::filesystem::path path_;
  std::string description_;
  int descriptor_;
};

// Makes its entries survive a power cut, where the file system can.
void syncDirectoryOf(const std::filesystem::path& file);

// Readers see the old file or the new one, never a part.
void writeAtomically(const std::filesystem::path& path, std::string_view bytes, int mode = 0666);

std::optional<std::string> readIfPresent(const std::filesystem::path& path);

}  // namespace thetasweep
