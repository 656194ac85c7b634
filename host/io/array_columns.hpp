// The columns of a table that belong to a model's arrays.
#pragma once

#include <thetasweep/table.hpp>

#include "host/io/record.hpp"
#include "host/support/array_names.hpp"

namespace thetasweep::io {

// With the columns of its cells in the place of a name such as u or u_max, unless a column has that name.
std::vector<std::string> withCells(const Table& table, const std::vector<NamedArray>& arrays,
                                   const std::vector<std::string>& names);

// They are kept with the model, and follow from it.
void putArrays(Json& record, const std::vector<NamedArray>& arrays);
std::vector<NamedArray> arraysIn(const Json& record);

}  // namespace thetasweep::io
