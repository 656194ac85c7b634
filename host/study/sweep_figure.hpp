// The figure of a sweep, alike for fresh, stored and merged rows.
#pragma once

#include "host/plot/plots.hpp"

namespace thetasweep::study {

// It goes by the options in the record. The schema of a whole summary, or of indices, must have the values that name
// its rows. Throws InputError.
io::FigureRecipe recipeOfSweep(const io::Schema& schema, const io::Json& record, plot::Request request);

// Sends a table that a reducer has made whole to the output. Throws InputError, or Json::exception.
Table sendReduced(Table table, const io::Json& record, const Output& output, const Monitor& monitor);

}  // namespace thetasweep::study
