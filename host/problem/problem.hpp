// A model's mathematics, whatever language it was written in. Readers make one, and passes map one to another.
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "host/problem/evaluate.hpp"
#include "host/problem/graph.hpp"

namespace thetasweep::problem {

// A name that the model declares.
struct Symbol {
  enum class Kind { state, parameter, constant, derived, quantity, function };

  Kind kind;
  std::string name;
  std::string place;       // for messages, such as "lorenz.ode:3"
  int index = -1;          // among the states or the parameters
  Id value = -1;           // of a constant, a derived parameter or a quantity
  std::string label = {};  // what people call it, if not by its name
};

// Also for a reader's own kind of symbol.
template <class Named>
std::vector<std::string> namesOfKinds(const std::vector<Named>& symbols,
                                      std::initializer_list<typename Named::Kind> kinds) {
  std::vector<std::string> found;
  for (const Named& symbol : symbols) {
    if (std::ranges::count(kinds, symbol.kind) > 0) found.push_back(symbol.name);
  }
  return found;
}

struct State {
  std::string name;
  Id rate = -1;
  Id start = -1;
  Id history = -1;
  bool isAlgebraic = false;   // its rate is then a residual that must be 0, and its start a guess
  Id stiff = -1, other = -1;  // the terms of its rate that the model marks as stiff, and the rest; if it marks any
  Id perAmount = -1;          // what a unit of a dose adds to it, if not 1
};

struct Parameter {
  std::string name;
  double value = 0;
  bool structural = false;  // it bounds a sum or places a shift, so it is part of the equations
  Id follows = -1;          // the formula in time, or of the subject, that has taken its place
};

// An output beside the states.
struct Aux {
  std::string name;
  Id value = -1;
};

struct Assignment {
  bool toState;
  int index;
  Id value;
  Id factor = -1;          // of the value, taken when a queued event is executed
  Id changeOfFactor = -1;  // for a tangent, which also gets this times the value of the next assignment that is none
};

struct Event {
  int sign = 0;
  Id condition = -1;
  std::vector<Assignment> assignments = {};
  bool stops = false;
  bool writesRow = false;
  // The rest is for a problem that queues its events.
  Id delay = -1;
  Id priority = -1;           // among those that are due together; chance decides between equal ones
  bool isTrueAtFirst = true;  // so it does not fire at the start
  bool persists = true;       // else it leaves the queue when its trigger turns false
  bool usesTriggerValues = true;
  std::vector<Id> shifts = {};  // how the time of its execution moves in each direction of tangents
};

// An event of sign 0 fires where its condition is exactly 0. No step would hit that by chance, so a continuous
// condition on time alone fires where it passes through 0 too.
bool firesEitherWay(const Graph& graph, const Event& event);

// How its author means the model to be run.
struct Defaults {
  double t0 = 0;
  double span = 0;  // negative to run backwards
  double step = 0;  // positive
  std::optional<double> rtol = {}, atol = {}, maxStep = {};
  std::optional<double> maxLag = {};       // of the lags that vary in time
  std::optional<double> rowInterval = {};  // between the rows of an adaptive run
  double stepsPerRow = 1;                  // at fixed steps
  double transient = 0;                    // rows with a smaller |t| are left out
  double theta = 0.5;
  bool meantToAdapt = false;
  std::uint64_t seed = 0;
  bool hasSpanAndStep = true;  // else those above serve only to probe the formulas
  double scale = 1;            // of the states, for the absolute tolerance
};

// One in which the solution is varied.
struct Direction {
  // A free one is that of a Lyapunov exponent. The probe of a reverse pass is a blend of all that its gradient is by.
  enum class Kind { parameter, start, free, probe };

  Kind kind;
  int index = -1;  // of the parameter or the state

  bool operator==(const Direction&) const = default;
};

// The tangent of state i in direction k is state (k + 1) * states + i. That of the c-th parameter that events change is
// parameter `parameters` + k * changed.size() + c. Formulas may read these before addTangentEquations() has added
// them.
struct Tangents {
  enum class Use { none, sensitivities, exponents };

  std::vector<Direction> directions;
  int states = 0, parameters = 0;  // the model's own
  std::vector<int> changed = {};
  std::vector<Direction> reversed =
      {};  // what a reverse pass gives derivatives by; the one direction is then its probe

  int count() const { return static_cast<int>(directions.size()); }
  bool areReversed() const { return !reversed.empty(); }
  // Those of the derivatives that a run gives.
  const std::vector<Direction>& shown() const { return areReversed() ? reversed : directions; }
  Use use() const {
    return count() == 0 ? Use::none : directions[0].kind == Direction::Kind::free ? Use::exponents : Use::sensitivities;
  }
};

struct Problem {
  std::string name;
  Graph graph;
  std::vector<Symbol> symbols;  // as they were declared
  std::vector<State> states;
  std::vector<Parameter> parameters;
  std::vector<Aux> auxes;
  std::vector<Event> events;
  Defaults defaults;
  bool isMap = false;  // a rate is then its state's next value, and the step is 1
  Tangents tangents = {};
  bool isCaseSensitive = false;  // so the names of its columns are too
  // A condition is then positive while its trigger is true, and an event makes all its assignments at once.
  bool queuesEvents = false;
  bool hasSchedule = false;  // its last event then fires at the times of a table

  int ownStates() const { return tangents.count() > 0 ? tangents.states : static_cast<int>(states.size()); }
  bool hasDelays() const { return !graph.delays.empty(); }
  bool hasConstraints() const { return std::ranges::any_of(states, &State::isAlgebraic); }
  bool delaysEvents() const {
    return std::ranges::any_of(events, [](const Event& event) { return event.delay >= 0; });
  }
  bool hasNoise() const { return !graph.sources.empty(); }
  // Whether some of it is drawn for each step.
  bool isDriven() const;
  bool hasRandomTables() const;
  bool isSetByEvent(int parameter) const;
  bool mustTakeFixedSteps() const { return isMap || isDriven(); }
  std::vector<std::string> names(std::initializer_list<Symbol::Kind> kinds) const;
  const Symbol& symbolOfState(int state) const;
  std::vector<Id> formulas(Id State::*part) const;
  std::vector<Id> rates() const { return formulas(&State::rate); }
  bool hasStiffTerms() const { return !states.empty() && states[0].stiff >= 0; }
  // All but those that the graph holds itself.
  std::vector<Id*> placesOfFormulas();
  // The states whose past is needed, ascending.
  std::vector<int> delayedStates() const;
  // The states whose start is a formula, each after those that it uses.
  std::vector<int> formulaStarts() const;

  // The point at which a trajectory starts. `given` has a start value per state, NaN to use the model's.
  Point startingPoint(double t0, std::vector<double> parameterValues, std::vector<double> given) const;
};

std::vector<double> valuesOf(const std::vector<Parameter>& parameters);

}  // namespace thetasweep::problem
