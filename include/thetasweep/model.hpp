#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <thetasweep/error.hpp>
#include <vector>

namespace thetasweep {

// An XPPAUT or SBML model. Immutable, and cheap to copy.
class THETASWEEP_API Model {
 public:
  // Reads one. A mistake in it throws InputError.
  static Model fromFile(const std::filesystem::path& path);
  static Model fromText(const std::string& text);

  // Names as they were declared, in the order of the file.
  std::vector<std::string> states() const;
  std::vector<std::string> parameters() const;

  // What was read in a way that its author may not expect. Every study passes these to its Monitor.
  std::vector<std::string> warnings() const;

  struct Access;  // the library's own

 private:
  explicit Model(std::shared_ptr<const void> content) : content_(std::move(content)) {}

  std::shared_ptr<const void> content_;
};

}  // namespace thetasweep
