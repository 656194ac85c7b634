// What each identifier of a model is in its Problem: a state, a parameter, or a formula.
#pragma once

#include <deque>

#include "host/problem/problem.hpp"
#include "host/readers/sbml/formulas.hpp"

namespace thetasweep::sbml {

enum class Unit { amount, concentration };

// All here throws InputError.
class Variables {
 public:
  struct Entry {
    const Element* element;
    const Variable* variable = nullptr;  // or else
    const Reaction* reaction = nullptr;
    const Rule *assignment = nullptr, *rate = nullptr, *initial = nullptr;
    std::vector<std::pair<const Reaction*, const Participant*>> changedBy = {};
    bool isSetByEvent = false;
    bool mayBeUnknown = false;  // of the algebraic rules

    int state = -1, parameter = -1;
    Id value = -1;  // as formulas mean it
    bool isBeingRead = false, isRateBeingRead = false;

    bool changes() const {
      return assignment != nullptr || rate != nullptr || isSetByEvent || mayBeUnknown || !changedBy.empty();
    }
  };

  // The content and the problem must outlive this. Without a unit, species are reported as formulas mean them.
  Variables(const Content& content, std::optional<Unit> reported, problem::Problem& problem,
            std::vector<std::string>& warnings);

  // Gives the problem its states with their rates and starts, its parameters, its symbols and its aux.
  void define();

  Entry& find(const std::string& id, const std::string& place);
  std::string placeOf(const Element& element) const { return element.placeIn(problem_.name); }
  Expr read(const Math& math, const Element& owner) { return expr(formulas_.read(math, placeOf(owner))); }
  Expr valueOf(Entry& entry);
  // Null but for a species in a compartment that has a size.
  Entry* compartmentOf(const Entry& entry);
  // What turns a value as formulas mean it into that of the entry's state.
  Expr factorToState(const Entry& entry);
  bool holdsConcentration(const Entry& entry) {
    return compartmentOf(entry) != nullptr && unitHeld(entry) == Unit::concentration;
  }

  std::deque<Entry> entries;
  std::vector<int> statesOfRates;  // those that rateOf has asked about

 private:
  Expr expr(Id id) { return {&problem_.graph, id}; }
  Entry& add(const Element& element);
  void noteRules();
  void noteChanges();
  Unit unitMeant(const Entry& entry);
  Unit unitReported(const Entry& entry);
  Unit unitHeld(const Entry& entry);
  Expr converted(const Entry& entry, Expr value, Unit from, Unit to);
  bool needsState(const Entry& entry);
  Expr addState(Entry& entry);
  Expr addParameter(const Variable& variable, const std::string& name);
  double givenValue(const Variable& variable, bool isGuess);
  Expr meaningOf(Entry& entry);
  Expr fluxOf(const Reaction& reaction);
  Id rateOf(Entry& entry);
  Id startOf(Entry& entry);
  void addSymbols(Entry& entry);

  const Content& content_;
  std::optional<Unit> reported_;
  problem::Problem& problem_;
  std::vector<std::string>& warnings_;
  FormulaReader formulas_;
  std::unordered_map<std::string, Entry*> byId_;
  std::vector<Entry*> ofState_;
};

}  // namespace thetasweep::sbml
