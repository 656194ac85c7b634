// The names and types of output columns.
#pragma once

#include <set>

#include "host/engine/plan.hpp"
#include "host/io/encoder.hpp"

namespace thetasweep::engine {

// Hands out names that differ from each other whatever their case, unless the model tells cases apart. The model's own
// come first.
class ColumnNames {
 public:
  ColumnNames(const problem::Problem& model, const std::vector<AxisColumn>& columns, bool single);
  explicit ColumnNames(const Plan& plan) : ColumnNames(plan.problem, plan.space.columns, plan.setup->single) {}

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

// Its columns are the axes, and then those of the row that users see.
io::Schema sweepSchema(const Plan& plan);

// Makes the schema select what --columns names, or else all but the errors against a solution that does not hold.
// Returns what a figure is to show: Output::show, or else those of the named results that hold numbers. The fields of a
// row start at this column. Throws InputError.
std::vector<std::string> selectColumns(io::Schema& schema, const Plan& plan, const std::vector<std::string>& names,
                                       std::size_t firstField, const Output& output, const Monitor& monitor);

}  // namespace thetasweep::engine
