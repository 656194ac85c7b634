#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <thetasweep/error.hpp>
#include <vector>

namespace thetasweep {

namespace model {
struct Definition;
}

// An XPPAUT model. Immutable, and cheap to copy.
class THETASWEEP_API Model {
 public:
  static Model fromFile(const std::filesystem::path& path);
  static Model fromText(const std::string& text);

  // Names as they were declared, in the order of the file.
  std::vector<std::string> states() const;
  std::vector<std::string> parameters() const;

  // What was read in a way that its author may not expect. Every study passes these to its Monitor.
  std::vector<std::string> warnings() const;

 private:
  friend const model::Definition& definitionOf(const Model& model);
  explicit Model(std::shared_ptr<const model::Definition> definition);

  std::shared_ptr<const model::Definition> definition_;
};

}  // namespace thetasweep
