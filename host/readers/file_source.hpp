// Where a reader finds the files that a model refers to.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace thetasweep::readers {

struct SourceFile {
  std::string name;  // as the model wrote it
  std::string content;
  std::filesystem::path path;  // where it was found
};

class FileSource {
 public:
  // The disk.
  FileSource() = default;
  // What an earlier reading of the same model found.
  explicit FileSource(std::vector<SourceFile> copies) : copies_(std::move(copies)) {}

  // Nothing if there is no such file. Throws InputError.
  std::optional<std::string> read(const std::filesystem::path& path, std::size_t limit) const;

 private:
  std::optional<std::vector<SourceFile>> copies_;
};

}  // namespace thetasweep::readers
