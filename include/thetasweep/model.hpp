#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <thetasweep/error.hpp>
#include <vector>

namespace thetasweep {

class THETASWEEP_API Model;

namespace readers {
class Document;
const std::shared_ptr<const Document>& documentOf(const Model& model);
Model modelOf(std::shared_ptr<const Document> document);
}  // namespace readers

// An XPPAUT or SBML model. Immutable, and cheap to copy.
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
  friend const std::shared_ptr<const readers::Document>& readers::documentOf(const Model& model);
  friend Model readers::modelOf(std::shared_ptr<const readers::Document> document);
  explicit Model(std::shared_ptr<const readers::Document> document);

  std::shared_ptr<const readers::Document> document_;
};

}  // namespace thetasweep
