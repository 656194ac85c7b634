#pragma once

#include <set>

#include "host/engine/axes/space.hpp"

namespace thetasweep::engine {

// Hands out names that differ from each other whatever their case, unless the model tells cases apart. The model's own
// come first.
class ColumnNames {
 public:
  ColumnNames(const problem::Problem& model, const std::vector<AxisColumn>& columns, bool single);

  // One of ours, which gets `solver_` if the model has that name.
  std::string ours(std::string name);
  // Whether, beside some axes, a state or an aux of this name could get that column.
  static bool mayBecome(const std::string& name, const std::string& column);

  std::vector<Column> axes;
  std::vector<Column> values;  // t, the states and the aux

 private:
  std::string keyOf(const std::string& name) const;
  std::string unique(std::string name);

  bool isCaseSensitive_;
  std::set<std::string> taken_, ofModel_;
};

}  // namespace thetasweep::engine
