#include "host/readers/sbml/plugin/loading.hpp"

#include <sbml/SBMLTypes.h>
#include <sbml/conversion/ConversionProperties.h>
#include <sbml/packages/comp/common/CompExtensionTypes.h>
#include <sbml/packages/comp/util/SBMLResolverRegistry.h>
#include <sbml/packages/comp/util/SBMLUri.h>

#include <filesystem>
#include <map>

#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::sbml {
namespace {

// A file says so itself, by required="false".
bool leavesMathematicsAlone(SBMLDocument& document, const std::string& package) {
  return package == "layout" || package == "render" || package == "groups" ||
         (package != "comp" && document.isSetPackageRequired(package) && !document.getPackageRequired(package));
}

// Faults of metadata, annotations, notes and units.
bool isHarmless(SBMLDocument& document, const SBMLError& error) {
  const unsigned id = error.getErrorId();
  // libSBML files this one under the core.
  const auto isOf = [&](const char* package) { return error.getMessage().find(package) != std::string::npos; };
  if (id == UnrecognizedElement && (isOf("Package render") || isOf("Package layout"))) return true;
  // Many files of Level 2 declare packages as Level 3 would, and can hold nothing of them.
  if (document.getLevel() < 3 && isOf("cannot be used in this document")) return true;
  const auto isWithin = [id](unsigned first, unsigned last) { return id >= first && id <= last; };
  return (!error.isError() && !error.isFatal()) || leavesMathematicsAlone(document, error.getPackage()) ||
         isWithin(10307, 10309) || isWithin(10311, 10313) || isWithin(10401, 10404) || isWithin(10501, 10599) ||
         isWithin(10701, 10899) || isWithin(20401, 20421);
}

void refuseFaults(SBMLDocument& document, const std::string& file) {
  for (unsigned i = 0; i < document.getNumErrors(); ++i) {
    const SBMLError& error = *document.getError(i);
    if (isHarmless(document, error)) continue;
    // The particulars come last, after the general rule.
    const std::string message = error.getMessage();
    std::vector<std::string_view> lines = split(message, '\n');
    std::erase_if(lines,
                  [](std::string_view line) { return trim(line).empty() || trim(line).starts_with("Reference:"); });
    badInput("{}:{}: {}: {}", file, error.getLine(), printable(error.getShortMessage()),
             printable(shorten(lines.empty() ? "" : trim(lines.back()), 400)));
  }
}

void refusePackages(SBMLDocument& document, const std::string& file) {
  const XMLNamespaces* spaces = document.getNamespaces();
  for (int i = 0; spaces != nullptr && i < spaces->getNumNamespaces(); ++i) {
    const std::string address = spaces->getURI(i);
    const auto parts = split(address, '/');  // .../sbml/level3/version1/NAME/version1
    if (parts.size() < 8 || parts[3] != "sbml" || parts[4] != "level3" || parts[6] == "comp" ||
        leavesMathematicsAlone(document, std::string(parts[6])) || leavesMathematicsAlone(document, address))
      continue;
    badInput("{}:{}: the SBML package {} is not supported; only comp is", file, document.getLine(), quote(parts[6]));
  }
}

std::unique_ptr<SBMLDocument> parseDocument(const std::string& file, const std::string& text) {
  std::unique_ptr<SBMLDocument> document(readSBMLFromString(text.c_str()));
  refusePackages(*document, file);
  refuseFaults(*document, file);
  document->setLocationURI("file:" + file);
  return document;
}

// libSBML's own resolver would read files that nobody has screened.
class Resolver : public SBMLResolver {
 public:
  struct Reading {
    const LoadFile& load;
    std::exception_ptr failure = {};  // libSBML is not made to be thrown through
  };

  static inline Reading* reading = nullptr;

  SBMLResolver* clone() const override { return new Resolver(); }

  SBMLUri* resolveUri(const std::string& uri, const std::string& base) const override {
    return new SBMLUri("file:" + referenceOf(uri, base));
  }

  SBMLDocument* resolve(const std::string& uri, const std::string& base) const override {
    if (reading == nullptr) return nullptr;
    try {
      const std::string reference = referenceOf(uri, base);
      return parseDocument(reference, reading->load(reference)).release();
    } catch (const Error&) {
      if (!reading->failure) reading->failure = std::current_exception();
      return nullptr;
    }
  }

 private:
  // From the folder of the main file.
  static std::string referenceOf(const std::string& uri, const std::string& base) {
    if (uri.starts_with("file:")) return uri.substr(uri.starts_with("file:///") ? 7 : 5);
    if (uri.find(':') != std::string::npos) return uri;
    return (std::filesystem::path(base.substr(base.starts_with("file:") ? 5 : 0)).parent_path() / uri)
        .lexically_normal()
        .string();
  }
};

// Submodels within submodels can multiply beyond any memory, or never end.
class Expansion {
 public:
  explicit Expansion(std::string file) : file_(std::move(file)) {}

  double sizeOf(::Model& model, int depth = 0) {
    if (const auto known = sizes_.find(&model); known != sizes_.end()) return known->second;
    if (depth > limits::kIncludeDepth)
      badInput("{}:{}: submodels nest deeper than the limit of {}; does one hold itself?", file_, model.getLine(),
               limits::kIncludeDepth);
    double size = std::unique_ptr<List>(model.getAllElements())->getSize();
    auto* own = static_cast<CompModelPlugin*>(model.getPlugin("comp"));
    auto* document = static_cast<CompSBMLDocumentPlugin*>(model.getSBMLDocument()->getPlugin("comp"));
    for (unsigned i = 0; own != nullptr && document != nullptr && i < own->getNumSubmodels(); ++i) {
      SBase* part = document->getModel(own->getSubmodel(i)->getModelRef());
      const bool isExternal = part != nullptr && part->getTypeCode() == SBML_COMP_EXTERNALMODELDEFINITION;
      ::Model* inner =
          isExternal ? static_cast<ExternalModelDefinition*>(part)->getReferencedModel() : static_cast<::Model*>(part);
      if (inner != nullptr) size += sizeOf(*inner, depth + 1);
    }
    if (depth == 0 && size > kMostElements && own != nullptr && own->getNumSubmodels() > 0)
      badInput("{}: its submodels expand to {:.3g} elements, and the limit is {}", file_, size, kMostElements);
    return sizes_[&model] = size;
  }

 private:
  static constexpr double kMostElements = 50'000;

  std::string file_;
  std::map<const ::Model*, double> sizes_;
};

void flatten(SBMLDocument& document, const std::string& file, const LoadFile& load) {
  [[maybe_unused]] static const bool kIsRegistered = [] {
    SBMLResolverRegistry& registry = SBMLResolverRegistry::getInstance();
    while (registry.getNumResolvers() > 0) registry.removeResolver(0);
    const Resolver resolver;
    return registry.addResolver(&resolver) == LIBSBML_OPERATION_SUCCESS;
  }();
  Resolver::Reading reading{load};
  const std::unique_ptr<Resolver::Reading, void (*)(Resolver::Reading*)> current(
      Resolver::reading = &reading, [](Resolver::Reading* /*done*/) { Resolver::reading = nullptr; });

  Expansion(file).sizeOf(*document.getModel());
  ConversionProperties properties;
  properties.addOption("flatten comp", true);
  properties.addOption("performValidation", false);
  properties.addOption("abortIfUnflattenable", "none");
  const bool succeeded = !reading.failure && document.convert(properties) == LIBSBML_OPERATION_SUCCESS;
  if (reading.failure) std::rethrow_exception(reading.failure);
  if (succeeded) return;
  refuseFaults(document, file);
  badInput("{}: libSBML cannot flatten its submodels; check their references", file);
}

}  // namespace

std::unique_ptr<SBMLDocument> loadDocument(const std::string& file, const std::string& text, const LoadFile& load) {
  std::unique_ptr<SBMLDocument> document = parseDocument(file, text);
  if (document->getModel() == nullptr) badInput("{} has no <model>", file);
  if (document->isPackageEnabled("comp")) flatten(*document, file, load);
  return document;
}

}  // namespace thetasweep::sbml
