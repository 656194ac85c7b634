// What an SBML file says, as plain data. The plug-in makes it with libSBML, which nothing else then needs.
#pragma once

#include <fmt/format.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "host/support/text.hpp"

namespace thetasweep::sbml {

struct Math {
  enum class Kind { number, identifier, time, builtIn, call };

  Kind kind = Kind::number;
  double value = 0;
  std::string name = {};  // of a built-in function, as MathML has it
  std::vector<Math> arguments = {};
};

struct Element {
  std::string tag, id, name;
  unsigned line = 0;

  // Such as "model.xml:12: <reaction> 'J0'".
  std::string placeIn(const std::string& file) const {
    return fmt::format("{}:{}: <{}>{}", file, line, tag, id.empty() ? "" : " " + quote(id));
  }
};

// Where there is no math, SBML gives the element no effect.
struct Formula : Element {
  std::optional<Math> math;
};

// A compartment, species, parameter or stoichiometry.
struct Variable : Element {
  enum class Kind { species, compartment, parameter, stoichiometry };

  Kind kind = Kind::parameter;
  std::optional<double> value = {};
  bool isConstant = false;
  std::string units = {};

  bool hasNoSize = false;  // a compartment of no dimensions

  std::string compartment = {}, conversionFactor = {};
  bool valueIsAmount = false, meansAmount = false, isBoundary = false;
};

struct Function : Formula {
  std::vector<std::string> arguments = {};
};

// Its id is that of the variable that it gives a value.
struct Rule : Formula {
  enum class Kind { assignment, rate, algebraic, initial };

  Kind kind = Kind::assignment;
};

struct Participant {
  std::string species;
  bool isProduct;
  Math stoichiometry;
};

struct Reaction : Formula {
  std::vector<Participant> participants = {};
  std::vector<Variable> parameters = {};
};

// Its math is the trigger.
struct Event : Formula {
  bool isTrueAtFirst = true, persists = true, usesTriggerValues = true;
  std::optional<Math> delay = {}, priority = {};
  std::vector<Formula> assignments = {};
};

struct Content {
  unsigned level = 0, version = 0;
  std::string name, timeUnits;
  std::vector<Function> functions;
  std::vector<Variable> variables;
  std::vector<Rule> rules;
  std::vector<Reaction> reactions;
  std::vector<Event> events;
  std::vector<std::string> warnings;
};

// The text of a file that a model refers to. Throws InputError.
using LoadFile = std::function<std::string(const std::string& reference)>;

// Its functions throw InputError, and are safe on many threads at once.
class Parser {
 public:
  virtual ~Parser() = default;

  // The text has been screened. `file` is for messages.
  virtual Content read(const std::string& file, const std::string& text, const LoadFile& load) const = 0;
  // In SBML's infix notation, where log is the natural logarithm.
  virtual Math parse(const std::string& formula) const = 0;
};

using OpenParser = const Parser* (*)();

}  // namespace thetasweep::sbml
