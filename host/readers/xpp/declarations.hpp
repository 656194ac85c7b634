// The first pass over a model: which names it declares, with their formulas still as text.
#pragma once

#include <vector>

#include "host/readers/xpp/sizes.hpp"

namespace thetasweep::xpp {

struct StartValue {
  Text name;
  Text value;
  enum class Form { init, scalar, array } form;
  bool lostInXpp = false;  // a plain number, but written so that XPPAUT starts at 0
  bool ofPreset = false;
};

// What must wait until every name is known.
struct Pending {
  std::vector<StartValue> starts;
  std::vector<Text> events, residuals;
  std::optional<Position> firstIteration, firstRate;  // of x(t+1)= and of x'=
};

Pending declare(Definition& model, const std::vector<Statement>& statements, Sizes& sizes);

// In tables.cpp. `rest` follows the keyword `table` and the table's name.
void readTable(Definition& model, Symbol& table, const Text& rest, const std::filesystem::path& directory,
               Sizes& sizes);
// In networks.cpp. `call` follows the = of a `special` line.
Network readNetwork(const Sources& sources, const Text& call, Sizes& sizes);

// The text up to the first blank, which is removed from `text`.
Text takeWord(Text& text);

}  // namespace thetasweep::xpp
