#include "host/readers/file_source.hpp"

#include <algorithm>

#include "host/support/text_file.hpp"

namespace thetasweep::readers {

std::optional<std::string> FileSource::read(const std::filesystem::path& path, std::size_t limit) const {
  if (copies_) {
    const auto copy = std::ranges::find(*copies_, path, &SourceFile::path);
    return copy == copies_->end() ? std::nullopt : std::optional(copy->content);
  }
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return std::nullopt;
  return readTextFile(path, limit);
}

}  // namespace thetasweep::readers
