#include "host/readers/document.hpp"

#include "host/passes/stiff_terms.hpp"
#include "host/readers/model_copy.hpp"
#include "host/readers/sbml/sbml.hpp"
#include "host/readers/xpp/xpp.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"
#include "host/support/text_file.hpp"

struct thetasweep::Model::Access {
  static Model make(std::shared_ptr<const readers::Document> document) { return Model(std::move(document)); }
  static auto document(const Model& model) { return std::static_pointer_cast<const readers::Document>(model.content_); }
};

namespace thetasweep::readers {

const problem::Symbol* Document::find(std::string_view name) const {
  const auto entry = symbolAt_.find(keyOf(name));
  return entry == symbolAt_.end() ? nullptr : &problem.symbols[entry->second];
}

const NamedArray* Document::findArray(std::string_view name) const {
  const auto found = std::ranges::find(arrays, keyOf(name), [&](const NamedArray& array) { return keyOf(array.name); });
  return found == arrays.end() ? nullptr : &*found;
}

std::string Document::sizeNamed(std::string_view name) const {
  const problem::Symbol* symbol = sizes.empty() ? nullptr : find(name);
  return symbol != nullptr && sizes.contains(symbol->name) ? symbol->name : "";
}

std::vector<std::string> Document::spelledOut(const std::vector<std::string>& names) const {
  std::vector<std::string> all;
  for (const std::string& name : names) {
    const NamedArray* array = findArray(name);
    std::ranges::move(array != nullptr ? array->names() : std::vector{name}, std::back_inserter(all));
  }
  return all;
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
  splitStiffTerms(problem);
  problem::rewriteInPlace(problem.placesOfFormulas(), [&](const auto& formulas) { return asRead(problem, formulas); });
  for (std::size_t i = 0; i < problem.symbols.size(); ++i) symbolAt_[keyOf(problem.symbols[i].name)] = i;
}

std::shared_ptr<const Document> documentOf(const Model& model) { return Model::Access::document(model); }

namespace {

bool isXml(std::string_view text) {
  const std::string_view start = text.substr(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
  return start.starts_with("<?xml") || start.starts_with("<sbml");
}

bool isNamedAsSbml(const std::filesystem::path& path) {
  const std::string extension = lower(path.extension().string());
  return extension == ".xml" || extension == ".sbml";
}

Model readModel(const std::filesystem::path& path, const std::string& text, const FileSource& others = {}) {
  return Model::Access::make(isNamedAsSbml(path) || isXml(text) ? sbml::read(path, text, others)
                                                                : xpp::read(path, text, others));
}

}  // namespace

ModelCopy copyOf(const Model& model) {
  ModelCopy copy;
  for (const SourceFile& file : documentOf(model)->files) copy.emplace_back(file.path, file.content);
  return copy;
}

std::vector<NamedArray> arraysOf(const Model& model) { return documentOf(model)->arrays; }

std::vector<std::string> auxesOf(const Model& model) {
  std::vector<std::string> names;
  for (const problem::Aux& aux : documentOf(model)->problem.auxes) names.push_back(aux.name);
  return names;
}

Model modelOf(const ModelCopy& copy) {
  if (copy.empty()) badInput("the copy of a model has no text");
  std::vector<SourceFile> files;
  for (const auto& [path, content] : copy) files.push_back({"", content, path});
  return readModel(copy[0].first, copy[0].second, FileSource(std::move(files)));
}

}  // namespace thetasweep::readers

namespace thetasweep {

Model Model::fromFile(const std::filesystem::path& path) {
  return readers::readModel(path, readTextFile(path, limits::kModelBytes));
}

Model Model::fromText(const std::string& text) {
  if (text.size() > limits::kModelBytes)
    badInput("the model is larger than the limit of {} MiB", limits::kModelBytes >> 20);
  return readers::readModel("model", decodeText(text, "model"));
}

std::vector<std::string> Model::states() const {
  return readers::documentOf(*this)->problem.names({problem::Symbol::Kind::state});
}
std::vector<std::string> Model::parameters() const {
  return readers::documentOf(*this)->problem.names({problem::Symbol::Kind::parameter});
}
std::vector<std::string> Model::warnings() const { return readers::documentOf(*this)->warnings; }

}  // namespace thetasweep
