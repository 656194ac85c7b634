// What the headings of a user's table stand for. They may carry units, as in "current (uA)".
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace thetasweep::io {

using NameTest = std::function<bool(const std::string&)>;

struct KnownNames {
  NameTest isOfModel;
  std::vector<std::string> ofModel = {};  // for messages
  // Such a column, like one with a unit, is a label if it holds no number.
  NameTest isOfSolver = [](const std::string& /*name*/) { return false; };

  NameTest mayHaveGaps = [](const std::string& /*name*/) { return false; };  // they are read as NaN
  std::string_view kinds = "a parameter or a state of the model";

  // The heading, or what is left of it without a unit, if that is known.
  std::optional<std::string> nameIn(const std::string& heading) const;
};

// Puts the headings together that a separator has cut, before a unit or inside it.
std::vector<std::string> joinUnits(const std::vector<std::string>& cells, char separator);

// Such as "(mV)" or "[1/ms]".
bool isUnitAlone(const std::string& cell);

// Such as "mV", "1/min" or "µmol/(L h)".
bool isKnownUnit(const std::string& cell);

// For each heading, the name whose values its column gives, or nothing for a label.
std::vector<std::optional<std::string>> namesOfColumns(const std::vector<std::string>& headings,
                                                       const KnownNames& known,
                                                       const std::function<bool(std::size_t column)>& holdsANumber,
                                                       std::vector<std::string>& warnings);

}  // namespace thetasweep::io
