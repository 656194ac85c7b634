#include "host/readers/sbml/variables.hpp"

#include <cmath>
#include <utility>

#include "host/support/fail.hpp"
#include "host/support/limits.hpp"

namespace thetasweep::sbml {

using problem::Symbol;

Variables::Variables(const Content& content, std::optional<Unit> reported, problem::Problem& problem,
                     std::vector<std::string>& warnings)
    : content_(content),
      reported_(reported),
      problem_(problem),
      warnings_(warnings),
      formulas_(problem.graph, content.functions,
                {[this](const std::string& id, const std::string& place) { return valueOf(find(id, place)).id; },
                 [this](int state, const std::string& /*place*/) {
                   return rateOf(*ofState_[statesOfRates.emplace_back(state)]);
                 }}) {
  for (const Variable& variable : content.variables) add(variable).variable = &variable;
  for (const Reaction& reaction : content.reactions) add(reaction).reaction = &reaction;
  noteRules();
  noteChanges();
}

Variables::Entry& Variables::add(const Element& element) {
  Entry& entry = entries.emplace_back(Entry{&element});
  const auto [known, isNew] = byId_.try_emplace(element.id, &entry);
  if (!isNew) badInput("{}: line {} has the same id; rename one", placeOf(element), known->second->element->line);
  return entry;
}

Variables::Entry& Variables::find(const std::string& id, const std::string& place) {
  if (const auto found = byId_.find(id); found != byId_.end()) return *found->second;
  std::vector<std::string> ids;
  for (const Entry& entry : entries) ids.push_back(entry.element->id);
  badInput("{}: the model has no {}{}", place, quote(id), suggestion(id, ids));
}

void Variables::noteRules() {
  for (const Rule& rule : content_.rules) {
    if (rule.kind == Rule::Kind::algebraic || !rule.math) continue;
    Entry& entry = find(rule.id, placeOf(rule));
    const Rule*& slot = rule.kind == Rule::Kind::initial ? entry.initial
                        : rule.kind == Rule::Kind::rate  ? entry.rate
                                                         : entry.assignment;
    const Rule* rival = slot != nullptr                       ? slot
                        : rule.kind != Rule::Kind::assignment ? entry.assignment
                        : entry.rate != nullptr               ? entry.rate
                                                              : entry.initial;
    if (rival != nullptr) badInput("{}: line {} decides it already; keep one of the two", placeOf(rule), rival->line);
    if (entry.variable == nullptr) badInput("{}: a reaction has its kinetic law, and takes no rule", placeOf(rule));
    slot = &rule;
  }
}

void Variables::noteChanges() {
  for (const Reaction& reaction : content_.reactions) {
    for (const Participant& participant : reaction.participants) {
      Entry& entry = find(participant.species, placeOf(reaction));
      if (entry.variable == nullptr || entry.variable->kind != Variable::Kind::species)
        badInput("{}: {} is not a species", placeOf(reaction), quote(participant.species));
      if (entry.variable->isBoundary) continue;
      if (entry.variable->isConstant || entry.assignment != nullptr || entry.rate != nullptr)
        badInput("{}: it changes {}, which is constant or has a rule; make that a boundary species", placeOf(reaction),
                 quote(participant.species));
      entry.changedBy.emplace_back(&reaction, &participant);
    }
  }
  const bool hasUnknowns = std::ranges::any_of(
      content_.rules, [](const Rule& rule) { return rule.kind == Rule::Kind::algebraic && rule.math; });
  for (Entry& entry : entries)
    entry.mayBeUnknown = hasUnknowns && entry.variable != nullptr && !entry.variable->isConstant && !entry.changes();
  for (const Event& event : content_.events) {
    for (const Formula& assignment : event.assignments) {
      if (!assignment.math) continue;
      Entry& entry = find(assignment.id, placeOf(assignment));
      if (entry.variable == nullptr || entry.assignment != nullptr)
        badInput("{}: a formula decides it at all times, so no event can", placeOf(assignment));
      entry.isSetByEvent = true;
      entry.mayBeUnknown = false;
    }
  }
}

Variables::Entry* Variables::compartmentOf(const Entry& entry) {
  if (entry.variable == nullptr || entry.variable->kind != Variable::Kind::species) return nullptr;
  Entry& compartment = find(entry.variable->compartment, placeOf(*entry.element));
  if (compartment.variable == nullptr || compartment.variable->kind != Variable::Kind::compartment)
    badInput("{}: {} is not a compartment", placeOf(*entry.element), quote(entry.variable->compartment));
  return compartment.variable->hasNoSize ? nullptr : &compartment;
}

// What is no species counts as an amount, and so is never converted.
Unit Variables::unitMeant(const Entry& entry) {
  return compartmentOf(entry) == nullptr || entry.variable->meansAmount ? Unit::amount : Unit::concentration;
}

Unit Variables::unitReported(const Entry& entry) {
  return compartmentOf(entry) == nullptr ? Unit::amount : reported_.value_or(unitMeant(entry));
}

// Where a compartment changes its size, it is the amount that stays, unless a rule gives the concentration's rate.
Unit Variables::unitHeld(const Entry& entry) {
  const Entry* compartment = compartmentOf(entry);
  if (compartment == nullptr || !compartment->changes()) return unitReported(entry);
  return entry.rate != nullptr ? unitMeant(entry) : Unit::amount;
}

Expr Variables::converted(const Entry& entry, Expr value, Unit from, Unit to) {
  Entry* compartment = compartmentOf(entry);
  if (from == to || compartment == nullptr) return value;
  return to == Unit::amount ? value * valueOf(*compartment) : value / valueOf(*compartment);
}

Expr Variables::factorToState(const Entry& entry) {
  return converted(entry, expr(problem_.graph.constant(1)), unitMeant(entry), unitHeld(entry));
}

// A species that stays as it is can still be set if it is a state, whatever its start is computed from.
bool Variables::needsState(const Entry& entry) {
  if (entry.variable == nullptr || entry.assignment != nullptr) return false;
  const Entry* compartment = compartmentOf(entry);
  return entry.changes() ||
         (compartment != nullptr && (compartment->changes() || entry.initial != nullptr ||
                                     entry.variable->valueIsAmount != (unitReported(entry) == Unit::amount)));
}

Expr Variables::addState(Entry& entry) {
  if (problem_.states.size() >= limits::kStates)
    badInput("{}: a model is limited to {} states", placeOf(*entry.element), limits::kStates);
  std::string name = entry.element->id;
  if (unitHeld(entry) != unitReported(entry)) {
    for (name += unitHeld(entry) == Unit::amount ? "_amount" : "_concentration"; byId_.contains(name);) name += '_';
  }
  entry.state = static_cast<int>(problem_.states.size());
  problem_.states.push_back({name});
  ofState_.push_back(&entry);
  return expr(problem_.graph.leaf(Op::state, entry.state));
}

double Variables::givenValue(const Variable& variable, bool isGuess) {
  if (variable.value || isGuess) return variable.value.value_or(1);
  const double value = variable.kind == Variable::Kind::species     ? 0
                       : variable.kind == Variable::Kind::parameter ? NAN
                                                                    : 1;
  if (!variable.hasNoSize)
    warnings_.push_back(fmt::format("{} has no value, and gets {}; --set gives it another", placeOf(variable), value));
  return value;
}

Expr Variables::addParameter(const Variable& variable, const std::string& name) {
  if (problem_.parameters.size() >= limits::kParameters)
    badInput("{}: a model is limited to {} parameters", placeOf(variable), limits::kParameters);
  const auto index = static_cast<int>(problem_.parameters.size());
  problem_.parameters.push_back({name, givenValue(variable, false)});
  problem_.symbols.push_back(
      {Symbol::Kind::parameter, name, fmt::format("{}:{}", problem_.name, variable.line), index, -1, variable.name});
  return expr(problem_.graph.leaf(Op::parameter, index));
}

Expr Variables::fluxOf(const Reaction& reaction) {
  Locals locals;
  for (const Variable& parameter : reaction.parameters)
    locals[parameter.id] = addParameter(parameter, reaction.id + "." + parameter.id).id;
  if (reaction.math) return expr(formulas_.read(*reaction.math, placeOf(reaction), locals));
  warnings_.push_back(fmt::format("{} has no kinetic law, so its rate is 0", placeOf(reaction)));
  return expr(problem_.graph.constant(0));
}

Expr Variables::meaningOf(Entry& entry) {
  if (entry.reaction != nullptr) return fluxOf(*entry.reaction);
  if (entry.assignment != nullptr) return read(entry.assignment->math.value_or(Math{}), *entry.assignment);
  if (entry.state >= 0)
    return converted(entry, expr(problem_.graph.leaf(Op::state, entry.state)), unitHeld(entry), unitMeant(entry));
  if (entry.initial == nullptr) {
    entry.parameter = static_cast<int>(problem_.parameters.size());
    return converted(entry, addParameter(*entry.variable, entry.element->id), unitReported(entry), unitMeant(entry));
  }
  // A constant that depends on how the run starts must be remembered.
  const Expr formula = read(entry.initial->math.value_or(Math{}), *entry.initial);
  return problem_.graph[formula.id].varies() ? addState(entry) : formula;
}

Expr Variables::valueOf(Entry& entry) {
  if (entry.value >= 0) return expr(entry.value);
  if (std::exchange(entry.isBeingRead, true))
    badInput("{} is defined in terms of itself; break the cycle", placeOf(*entry.element));
  return expr(entry.value = meaningOf(entry).id);
}

Id Variables::rateOf(Entry& entry) {
  if (problem_.states[entry.state].rate >= 0) return problem_.states[entry.state].rate;
  if (std::exchange(entry.isRateBeingRead, true))
    badInput("{}: its rate is defined in terms of itself; break the cycle", placeOf(*entry.element));
  Expr rate = expr(problem_.graph.constant(0));
  for (const auto& [reaction, participant] : entry.changedBy) {
    const Expr change = read(participant->stoichiometry, *reaction) * valueOf(*byId_.at(reaction->id));
    rate = participant->isProduct ? rate + change : rate - change;
  }
  if (!entry.changedBy.empty() && !entry.variable->conversionFactor.empty())
    rate = rate * valueOf(find(entry.variable->conversionFactor, placeOf(*entry.element)));
  if (entry.rate != nullptr) rate = read(entry.rate->math.value_or(Math{}), *entry.rate);
  const Unit unit = entry.rate != nullptr ? unitMeant(entry) : Unit::amount;
  // By a factor that is computed once for each trajectory.
  rate = rate * converted(entry, rate.number(1), unit, unitHeld(entry));
  return problem_.states[entry.state].rate = rate.id;
}

Id Variables::startOf(Entry& entry) {
  if (entry.initial != nullptr)
    return converted(entry, read(entry.initial->math.value_or(Math{}), *entry.initial), unitMeant(entry),
                     unitHeld(entry))
        .id;
  const Expr value = expr(problem_.graph.constant(givenValue(*entry.variable, entry.mayBeUnknown)));
  return converted(entry, value, entry.variable->valueIsAmount ? Unit::amount : Unit::concentration, unitHeld(entry))
      .id;
}

void Variables::addSymbols(Entry& entry) {
  const Element& element = *entry.element;
  const std::string place = fmt::format("{}:{}", problem_.name, element.line);
  if (entry.state >= 0)
    problem_.symbols.push_back(
        {Symbol::Kind::state, problem_.states[entry.state].name, place, entry.state, -1, element.name});
  if (entry.parameter >= 0 || (entry.state >= 0 && unitHeld(entry) == unitReported(entry))) return;
  const Id value =
      entry.state >= 0
          ? converted(entry, expr(problem_.graph.leaf(Op::state, entry.state)), unitHeld(entry), unitReported(entry)).id
          : converted(entry, valueOf(entry), unitMeant(entry), unitReported(entry)).id;
  const bool isOutput = entry.state >= 0 || entry.assignment != nullptr;
  problem_.symbols.push_back({isOutput || entry.reaction != nullptr ? Symbol::Kind::quantity : Symbol::Kind::derived,
                              element.id, place, -1, value, element.name});
  if (isOutput) problem_.auxes.push_back({element.id, value});
}

void Variables::define() {
  for (Entry& entry : entries) {
    if (needsState(entry)) addState(entry);
  }
  for (Entry& entry : entries) valueOf(entry);
  for (Entry* entry : ofState_) {
    rateOf(*entry);
    problem_.states[entry->state].start = startOf(*entry);
    if (holdsConcentration(*entry)) problem_.states[entry->state].perAmount = (1 / valueOf(*compartmentOf(*entry))).id;
  }
  for (Entry& entry : entries) addSymbols(entry);
}

}  // namespace thetasweep::sbml
