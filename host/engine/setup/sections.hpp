// --peaks, --section, and a model's own Poincare map.
#pragma once

#include <thetasweep/ensemble.hpp>

#include "host/engine/setup/scope.hpp"
#include "host/program/observers.hpp"

namespace thetasweep::engine {

struct Section {
  program::PoincareMap map;
  std::string shown;          // the column that an orbit diagram has
  bool isTheModels = false;   // and so holds for solve alone
  bool givesPeriods = false;  // the time since the point before, in place of its own
  int mark = -1;              // with --save-at, the aux that is 1 in the rows of its points

  bool isBesideTimes() const { return mark >= 0; }
};

// The flags' or else the model's. Throws InputError.
std::optional<Section> readSection(const Scope& scope, const Options& options);

}  // namespace thetasweep::engine
