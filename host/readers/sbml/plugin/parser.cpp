// From libSBML's objects to plain data.
#include <sbml/SBMLTypes.h>
#include <sbml/math/L3Parser.h>
#include <sbml/math/L3ParserSettings.h>

#include <mutex>

#include "host/readers/sbml/plugin/loading.hpp"
#include "host/readers/sbml/plugin/math.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::sbml {
namespace {

template <class Item>
std::vector<const Item*> itemsOf(const ListOf* list) {
  std::vector<const Item*> items;
  for (unsigned i = 0; i < list->size(); ++i) items.push_back(static_cast<const Item*>(list->get(i)));
  return items;
}

std::optional<double> valueIf(bool isSet, double value) { return isSet ? std::optional(value) : std::nullopt; }

class Copier {
 public:
  Copier(const ::Model& model, std::string file)
      : model_(model), file_(std::move(file)), isLevel1_(model.getLevel() == 1) {}

  Content copy() {
    content_.level = model_.getLevel();
    content_.version = model_.getVersion();
    content_.name = model_.getName();
    content_.timeUnits = model_.getTimeUnits();
    for (const auto* function : itemsOf<FunctionDefinition>(model_.getListOfFunctionDefinitions()))
      addFunction(*function);
    for (const auto* species : itemsOf<Species>(model_.getListOfSpecies())) addSpecies(*species);
    for (const auto* compartment : itemsOf<Compartment>(model_.getListOfCompartments())) addCompartment(*compartment);
    for (const auto* parameter : itemsOf<Parameter>(model_.getListOfParameters()))
      content_.variables.push_back(parameterOf(*parameter));
    for (const auto* start : itemsOf<InitialAssignment>(model_.getListOfInitialAssignments()))
      content_.rules.push_back({formulaOf(*start, start->getSymbol(), start->getMath()), Rule::Kind::initial});
    for (const auto* rule : itemsOf<::Rule>(model_.getListOfRules())) addRule(*rule);
    for (const auto* reaction : itemsOf<::Reaction>(model_.getListOfReactions())) addReaction(*reaction);
    for (const auto* event : itemsOf<::Event>(model_.getListOfEvents())) addEvent(*event);
    if (model_.getNumConstraints() > 0)
      content_.warnings.push_back(
          fmt::format("{}:{}: constraints are not checked", file_, model_.getConstraint(0)->getLine()));
    return std::move(content_);
  }

 private:
  static Element elementOf(const SBase& element, const std::string& id) {
    const std::string& name = element.getName();
    return {element.getElementName(), id, name == id ? "" : name, element.getLine()};
  }

  std::optional<Math> mathIn(const Element& element, const ASTNode* node) const {
    return node == nullptr ? std::nullopt : std::optional(mathOf(*node, element.placeIn(file_)));
  }

  Formula formulaOf(const SBase& owner, const std::string& id, const ASTNode* node) const {
    const Element element = elementOf(owner, id);
    return {element, mathIn(element, node)};
  }

  void addFunction(const FunctionDefinition& given) {
    Function& function = content_.functions.emplace_back(Function{formulaOf(given, given.getId(), given.getBody())});
    for (unsigned i = 0; i < given.getNumArguments(); ++i) {
      const char* name = given.getArgument(i)->getName();
      function.arguments.emplace_back(name != nullptr ? name : "");
    }
  }

  void addSpecies(const Species& given) {
    Variable species{elementOf(given, given.getId()), Variable::Kind::species};
    species.valueIsAmount = given.isSetInitialAmount();
    species.value = species.valueIsAmount ? given.getInitialAmount()
                                          : valueIf(given.isSetInitialConcentration(), given.getInitialConcentration());
    species.isConstant = given.getConstant();
    species.units = given.isSetSubstanceUnits() ? given.getSubstanceUnits() : model_.getSubstanceUnits();
    species.compartment = given.getCompartment();
    species.conversionFactor =
        given.isSetConversionFactor() ? given.getConversionFactor() : model_.getConversionFactor();
    species.meansAmount = given.getHasOnlySubstanceUnits();
    species.isBoundary = given.getBoundaryCondition();
    content_.variables.push_back(std::move(species));
  }

  // Level 1 does not say what is constant. From Level 3 on, a compartment without dimensions may still have a size,
  // which then makes concentrations.
  void addCompartment(const Compartment& given) {
    const bool hasSize = model_.getLevel() == 3 && (given.isSetSize() || model_.getRule(given.getId()) != nullptr ||
                                                    model_.getInitialAssignment(given.getId()) != nullptr);
    content_.variables.push_back({elementOf(given, given.getId()), Variable::Kind::compartment,
                                  valueIf(isLevel1_ || given.isSetSize(), given.getSize()),
                                  given.getConstant() && !isLevel1_, given.getUnits(),
                                  given.getSpatialDimensionsAsDouble() == 0 && !hasSize});
  }

  Variable parameterOf(const Parameter& given) const {
    return {elementOf(given, given.getId()), Variable::Kind::parameter, valueIf(given.isSetValue(), given.getValue()),
            given.getConstant() && !isLevel1_, given.getUnits()};
  }

  void addRule(const ::Rule& given) {
    const Rule rule{formulaOf(given, given.getVariable(), given.getMath()), given.isAlgebraic() ? Rule::Kind::algebraic
                                                                            : given.isRate()    ? Rule::Kind::rate
                                                                                             : Rule::Kind::assignment};
    if (!rule.math && given.isSetFormula()) badInput("{}: its formula cannot be read", rule.placeIn(file_));
    content_.rules.push_back(rule);
  }

  Math stoichiometryOf(const SpeciesReference& given, const Element& reaction) {
    const StoichiometryMath* formula = given.getStoichiometryMath();
    if (formula != nullptr && formula->isSetMath()) return mathOf(*formula->getMath(), reaction.placeIn(file_));
    const double number = given.getStoichiometry() / given.getDenominator();
    const bool isKnown = model_.getLevel() < 3 || given.isSetStoichiometry();
    if (model_.getLevel() == 3 && given.isSetId()) {
      content_.variables.push_back({elementOf(given, given.getId()), Variable::Kind::stoichiometry,
                                    valueIf(isKnown, number), given.getConstant()});
      return {Math::Kind::identifier, 0, given.getId()};
    }
    if (!isKnown)
      content_.warnings.push_back(
          fmt::format("{}: {} has no stoichiometry, and gets 1", reaction.placeIn(file_), quote(given.getSpecies())));
    return {Math::Kind::number, isKnown ? number : 1};
  }

  void addReaction(const ::Reaction& given) {
    const KineticLaw* law = given.getKineticLaw();
    Reaction reaction{formulaOf(given, given.getId(), law != nullptr ? law->getMath() : nullptr)};
    if (given.isSetFast() && given.getFast())
      badInput("{}: fast reactions are not supported; give it large rate constants in place of fast",
               reaction.placeIn(file_));
    if (!reaction.math && law != nullptr && law->isSetFormula())
      badInput("{}: its formula cannot be read", reaction.placeIn(file_));
    for (const bool isProduct : {false, true}) {
      for (const auto* part :
           itemsOf<SpeciesReference>(isProduct ? given.getListOfProducts() : given.getListOfReactants()))
        reaction.participants.push_back({part->getSpecies(), isProduct, stoichiometryOf(*part, reaction)});
    }
    for (unsigned i = 0; law != nullptr && i < law->getNumParameters(); ++i)
      reaction.parameters.push_back(parameterOf(*law->getParameter(i)));
    content_.reactions.push_back(std::move(reaction));
  }

  void addEvent(const ::Event& given) {
    const Trigger* trigger = given.getTrigger();
    Event event{formulaOf(given, given.getId(), trigger != nullptr ? trigger->getMath() : nullptr)};
    if (trigger != nullptr && model_.getLevel() == 3) {
      event.isTrueAtFirst = trigger->getInitialValue();
      event.persists = trigger->getPersistent();
    }
    event.usesTriggerValues = given.getUseValuesFromTriggerTime();
    if (given.isSetDelay()) event.delay = mathIn(event, given.getDelay()->getMath());
    if (given.isSetPriority()) event.priority = mathIn(event, given.getPriority()->getMath());
    for (const auto* assignment : itemsOf<EventAssignment>(given.getListOfEventAssignments()))
      event.assignments.push_back(formulaOf(*assignment, assignment->getVariable(), assignment->getMath()));
    content_.events.push_back(std::move(event));
  }

  const ::Model& model_;
  std::string file_;
  bool isLevel1_;
  Content content_;
};

class LibSbmlParser : public Parser {
 public:
  Content read(const std::string& file, const std::string& text, const LoadFile& load) const override {
    const std::lock_guard lock(mutex_);
    const std::unique_ptr<SBMLDocument> document = loadDocument(file, text, load);
    return Copier(*document->getModel(), file).copy();
  }

  Math parse(const std::string& formula) const override {
    const std::lock_guard lock(mutex_);
    L3ParserSettings settings;
    settings.setParseLog(L3P_PARSE_LOG_AS_LN);
    settings.setParseUnits(false);
    settings.setComparisonCaseSensitivity(true);
    const std::unique_ptr<ASTNode> node(SBML_parseL3FormulaWithSettings(formula.c_str(), &settings));
    if (node) return mathOf(*node, quote(formula));
    const std::unique_ptr<char, decltype(&std::free)> reason(SBML_getLastParseL3Error(), &std::free);
    badInput("{}", printable(shorten(reason.get(), 400)));
  }

 private:
  mutable std::mutex mutex_;  // libSBML has global state
};

}  // namespace
}  // namespace thetasweep::sbml

extern "C" THETASWEEP_API const thetasweep::sbml::Parser* thetasweep_open_sbml() {
  static const thetasweep::sbml::LibSbmlParser kParser;
  return &kParser;
}
