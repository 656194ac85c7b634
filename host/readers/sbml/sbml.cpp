#include "host/readers/sbml/sbml.hpp"

#include <dlfcn.h>

#include <nlohmann/json.hpp>

#include "host/readers/sbml/screening.hpp"
#include "host/readers/sbml/translation.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/plugins.hpp"
#include "host/support/text_file.hpp"

namespace thetasweep::sbml {
namespace {

using problem::Symbol;

const Parser& parser() {
  static const Parser* const kParser = [] {
    if (!hasPlugin("sbml"))
      badInput("this build cannot read SBML; install libsbml5-dev and libxml2-dev, and build again");
    std::string whyNot;
    void* entry = openPlugin("sbml", RTLD_NOW | RTLD_LOCAL, whyNot);
    if (entry == nullptr) badInput("libSBML does not load ({}); install it", whyNot);
    return reinterpret_cast<OpenParser>(entry)();
  }();
  return *kParser;
}

// The infix parser has no dots in names, so this stands for that of reaction.parameter.
constexpr std::string_view kDot = "__dot__";

std::string withoutDotsInNames(std::string_view formula) {
  std::string text;
  bool isInName = false;
  for (std::size_t i = 0; i < formula.size(); ++i) {
    const char c = formula[i];
    const bool startsWord = i == 0 || (!isNameChar(formula[i - 1]) && formula[i - 1] != '.');
    isInName = startsWord ? isLetter(c) || c == '_' : isInName && (isNameChar(c) || c == '.');
    text += isInName && c == '.' ? kDot : std::string_view(&c, 1);
  }
  return text;
}

// A model can have hundreds of one kind.
std::vector<std::string> firstOf(std::vector<std::string> warnings) {
  constexpr std::size_t kMostWarnings = 12;
  if (warnings.size() <= kMostWarnings) return warnings;
  warnings[kMostWarnings - 1] += fmt::format("; and {} more warnings", warnings.size() - kMostWarnings);
  warnings.resize(kMostWarnings);
  return warnings;
}

class SbmlFile final : public readers::Document {
 public:
  SbmlFile(std::vector<readers::SourceFile> sources, std::shared_ptr<const Content> content,
           std::optional<Unit> reported)
      : content_(std::move(content)), reported_(reported) {
    files = std::move(sources);
    warnings = content_->warnings;
    problem = translate(*content_, printable(files.front().name), reported, warnings);
    warnings = firstOf(std::move(warnings));
    method = "rodas5p";
    hasSpecies = true;
    complete();
  }

  std::string keyOf(std::string_view name) const override { return std::string(name); }

  std::vector<Id> readFormulas(problem::Problem& grown, const std::string& flag,
                               const std::vector<std::string>& arguments) const override {
    std::vector<Id> formulas;
    formulas.reserve(arguments.size());
    for (const std::string& argument : arguments) formulas.push_back(readFormula(grown, flag, argument));
    return formulas;
  }

  Id readFormula(problem::Problem& grown, const std::string& flag, const std::string& argument) const {
    constexpr std::size_t kLongestFormula = 10'000;
    const std::string place = fmt::format("{} {}", flag, quote(argument));
    if (argument.size() > kLongestFormula)
      badInput("{}: a formula is limited to {} characters", place, kLongestFormula);
    const auto valueOf = [&](const std::string& written, const std::string& /*place*/) {
      const std::string name = replaceAll(written, kDot, ".");
      const Symbol* symbol = find(name);
      if (symbol == nullptr && name == "t") return grown.graph.leaf(Op::time);
      const auto aux = std::ranges::find(grown.auxes, name, &problem::Aux::name);
      if (symbol == nullptr && aux != grown.auxes.end()) return aux->value;
      if (symbol == nullptr) badInput("{}: the model has no {}{}", place, quote(name), suggestionFor(name, allNames()));
      if (symbol->kind == Symbol::Kind::state) return grown.graph.leaf(Op::state, symbol->index);
      return symbol->kind == Symbol::Kind::parameter ? grown.graph.leaf(Op::parameter, symbol->index) : symbol->value;
    };
    const auto rateOf = [&](int state, const std::string& /*place*/) {
      if (grown.states[state].isAlgebraic)
        badInput("{}: an algebraic rule decides {}, so it has no rateOf", place, quote(grown.states[state].name));
      return grown.states[state].rate;
    };
    Math math;
    try {
      math = parser().parse(withoutDotsInNames(plainPunctuation(argument.substr(argument.find('=') + 1))));
    } catch (const InputError& error) {
      badInput("{}: {}", flag, replaceAll(error.what(), kDot, "."));
    }
    return FormulaReader(grown.graph, content_->functions, {valueOf, rateOf}).read(math, place);
  }

  std::shared_ptr<const Document> varied(const readers::Variation& variation) const override {
    if (!variation.presets.empty())
      badInput("--preset is for the set blocks of an .ode file, and SBML has none; use --set");
    return std::make_shared<SbmlFile>(files, content_,
                                      variation.species == "amount" ? Unit::amount : Unit::concentration);
  }

  nlohmann::ordered_json statements() const override {
    nlohmann::ordered_json all = nlohmann::ordered_json::object();
    const auto add = [&](const char* list, const std::string& id, const std::string& text) {
      if (!text.empty()) all[list][id] = text;
    };
    for (const Variable& variable : content_->variables) {
      const std::array kLists{"species", "compartments", "parameter_names", "stoichiometries"};
      add(kLists.at(static_cast<std::size_t>(variable.kind)), variable.id, describe(variable));
    }
    for (const Reaction& reaction : content_->reactions) {
      all["reactions"][reaction.id] = describe(reaction);
      for (const Variable& parameter : reaction.parameters)
        add("parameter_names", reaction.id + "." + parameter.id, describe(parameter));
    }
    for (const Event& event : content_->events)
      all["events"].push_back(event.id + (event.name.empty() ? "" : ": " + event.name));
    return all;
  }

  nlohmann::ordered_json options() const override {
    nlohmann::ordered_json all{{"level", content_->level}, {"version", content_->version}};
    if (!content_->name.empty()) all["name"] = content_->name;
    if (!content_->timeUnits.empty()) all["time_units"] = content_->timeUnits;
    return all;
  }

 private:
  std::vector<std::string> allNames() const {
    return problem.names({Symbol::Kind::state, Symbol::Kind::parameter, Symbol::Kind::derived, Symbol::Kind::quantity});
  }

  // Its name, and its units in brackets.
  std::string describe(const Variable& variable) const {
    std::string units = variable.units;
    std::string place;
    if (variable.kind == Variable::Kind::species) {
      const Variable& compartment = *std::ranges::find(content_->variables, variable.compartment, &Variable::id);
      const bool isAmount = compartment.hasNoSize || (reported_ ? *reported_ == Unit::amount : variable.meansAmount);
      units = (units.empty() ? "substance" : units) +
              (isAmount ? "" : " / " + (compartment.units.empty() ? "size" : compartment.units));
      place = " in " + compartment.id;
    }
    return std::string(trim(variable.name + place + (units.empty() ? "" : " [" + units + "]")));
  }

  static std::string describe(const Reaction& reaction) {
    std::array<std::string, 2> sides;
    for (const auto& [species, isProduct, count] : reaction.participants) {
      std::string& side = sides.at(isProduct ? 1 : 0);
      const std::string factor = count.kind != Math::Kind::number ? "n "
                                 : count.value != 1               ? fmt::format("{} ", count.value)
                                                                  : "";
      side.append(side.empty() ? "" : " + ").append(factor).append(species);
    }
    return std::string(
        trim(fmt::format("{}{}{} -> {}", reaction.name, reaction.name.empty() ? "" : ": ", sides[0], sides[1])));
  }

  std::shared_ptr<const Content> content_;
  std::optional<Unit> reported_;
};

}  // namespace

std::shared_ptr<const readers::Document> read(const std::filesystem::path& path, const std::string& content,
                                              const readers::FileSource& others) {
  constexpr int kMostLoads = 256;
  std::vector<readers::SourceFile> files{{path.filename().string(), content, path}};
  const std::string name = printable(files[0].name);
  std::size_t bytes = content.size();
  int loads = 0;
  const LoadFile load = [&](const std::string& reference) {
    const std::filesystem::path file = path.parent_path() / reference;
    const bool isAddress = reference.find(':') != std::string::npos;
    std::optional<std::string> found = isAddress ? std::nullopt : others.read(file, limits::kModelBytes);
    if (!found)
      badInput(
          "{} refers to the model {}, which is no file here; addresses are never opened, so save it beside the model",
          name, quote(reference));
    std::string text = std::move(*found);
    if ((bytes += text.size()) > limits::kModelBytes || ++loads > kMostLoads)
      badInput("{} refers to more than the limit of {} files or {} MiB; do two refer to each other?", name, kMostLoads,
               limits::kModelBytes >> 20);
    if (std::ranges::count(files, reference, &readers::SourceFile::name) == 0) files.push_back({reference, text, file});
    return screened(printable(reference), std::move(text));
  };
  auto parsed = std::make_shared<const Content>(parser().read(name, screened(name, content), load));
  return std::make_shared<SbmlFile>(std::move(files), std::move(parsed), std::nullopt);
}

}  // namespace thetasweep::sbml
