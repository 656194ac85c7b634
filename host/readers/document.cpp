#include "host/readers/document.hpp"

#include "host/problem/transforms.hpp"
#include "host/readers/sbml/sbml.hpp"
#include "host/readers/xpp/xpp.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"
#include "host/support/text_file.hpp"

namespace thetasweep::readers {

const problem::Symbol* Document::find(std::string_view name) const {
  const auto entry = symbolAt_.find(keyOf(name));
  return entry == symbolAt_.end() ? nullptr : &problem.symbols[entry->second];
}

std::string Document::suggestionFor(std::string_view name, const std::vector<std::string>& candidates) const {
  std::vector<const problem::Symbol*> labelled;
  for (const std::string& candidate : candidates) {
    if (const problem::Symbol* symbol = find(candidate); symbol != nullptr && !symbol->label.empty())
      labelled.push_back(symbol);
  }
  const auto naming = [](const problem::Symbol& symbol) {
    return fmt::format("; did you mean {}, whose name is {}?", quote(symbol.name), quote(symbol.label));
  };
  for (const problem::Symbol* symbol : labelled) {
    if (lower(symbol->label) == lower(name)) return naming(*symbol);
  }
  if (std::string near = suggestion(name, candidates); !near.empty()) return near;
  for (const problem::Symbol* symbol : labelled) {
    if (!suggestion(name, {symbol->label}).empty()) return naming(*symbol);
  }
  return "";
}

void Document::complete() {
  problem = withLimits(std::move(problem));
  for (std::size_t i = 0; i < problem.symbols.size(); ++i) symbolAt_[keyOf(problem.symbols[i].name)] = i;
}

const std::shared_ptr<const Document>& documentOf(const Model& model) { return model.document_; }

}  // namespace thetasweep::readers

namespace thetasweep {
namespace {

bool isXml(std::string_view text) {
  const std::string_view start = text.substr(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
  return start.starts_with("<?xml") || start.starts_with("<sbml");
}

}  // namespace

Model::Model(std::shared_ptr<const readers::Document> document) : document_(std::move(document)) {}

Model Model::fromFile(const std::filesystem::path& path) {
  const std::string extension = lower(path.extension().string());
  if (extension == ".xml" || extension == ".sbml")
    return Model(sbml::read(path, readTextFile(path, limits::kSbmlBytes)));
  const std::string text = readTextFile(path, limits::kModelBytes);
  return Model(isXml(text) ? sbml::read(path, text) : xpp::read(path, text));
}

Model Model::fromText(const std::string& text) {
  const std::size_t limit = isXml(text) ? limits::kSbmlBytes : limits::kModelBytes;
  if (text.size() > limit) badInput("the model is larger than the limit of {} MiB", limit >> 20);
  const std::string decoded = decodeText(text, "model");
  return Model(isXml(decoded) ? sbml::read("model", decoded) : xpp::read("model", decoded));
}

std::vector<std::string> Model::states() const { return document_->problem.names({problem::Symbol::Kind::state}); }
std::vector<std::string> Model::parameters() const {
  return document_->problem.names({problem::Symbol::Kind::parameter});
}
std::vector<std::string> Model::warnings() const { return document_->warnings; }

}  // namespace thetasweep
