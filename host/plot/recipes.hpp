// What the figures of all tables share.
#pragma once

#include "host/plot/plots.hpp"

namespace thetasweep::plot {

std::vector<std::size_t> placesFrom(std::size_t first, std::size_t count);

// Of the column that a flag names, which must hold numbers. Throws InputError.
std::size_t placeOfNumbers(const Table& table, const std::string& name, std::string_view flag);
std::vector<std::size_t> shownColumns(const Table& table, const std::vector<std::string>& show);
// Whether the column is NAME_mean, and the next NAME_deviation.
bool hasDeviation(const Table& table, std::size_t column);
// The columns of the quantiles that follow those two, by their probabilities.
std::map<double, std::size_t> quantilesAfter(const Table& table, std::size_t mean);
std::optional<std::size_t> statusOf(const Table& table);
// Such as "rk4" or "theta = 0.5". Theta is NaN for a method without one.
std::string labelOfMethod(const std::string& name, double theta,
                          const std::vector<std::pair<std::string, double>>& coefficients = {});
// "'a', 'b'"
std::string namesOf(const Table& table, const std::vector<std::size_t>& columns);

// A result that --columns leaves out is not computed. Throws InputError.
void requireSelected(const io::Schema& schema, std::size_t result);

// It warns if the table was thinned, and writes the files.
io::FigureRecipe recipeOf(std::vector<std::size_t> needed, const Request& request,
                          std::function<figure::Figure(const Table&)> describe);

// Where a table has rows for each result: those that --show names, or else the usual ones. Throws InputError.
std::vector<std::string> shownResults(const std::vector<std::string>& results, const Request& request);
// Throws InputError if --x or --y is given.
void refuseSides(const Output& output, std::string_view figure);

// At most `most` points, evenly spread, with both ends.
std::vector<std::int64_t> spread(std::int64_t size, std::int64_t most);

}  // namespace thetasweep::plot
