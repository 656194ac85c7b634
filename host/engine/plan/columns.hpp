// The names and types of output columns.
#pragma once

#include "host/engine/axes/column_names.hpp"
#include "host/engine/plan/plan.hpp"
#include "host/io/encoder.hpp"

namespace thetasweep::engine {

inline ColumnNames columnNamesOf(const Plan& plan) { return {plan.problem, plan.space.columns, plan.setup->single}; }

// Its columns are the axes, and then those of the row that users see.
io::Schema sweepSchema(const Plan& plan);

// Of the column that a flag names. The fields of a row start at `firstField`. Throws InputError.
std::size_t placeOfColumn(const Table& table, const Plan& plan, std::size_t firstField, std::string_view flag,
                          const std::string& name);

// Makes the schema select what --columns names, or else all but the errors against a solution that does not hold.
// Returns what a figure is to show: Output::show, or else those of the named results that hold numbers. The fields of a
// row start at this column. Throws InputError.
std::vector<std::string> selectColumns(io::Schema& schema, const Plan& plan, const std::vector<std::string>& names,
                                       std::size_t firstField, const Output& output, const Monitor& monitor);

}  // namespace thetasweep::engine
