// Scales that suit some numbers.
#pragma once

#include "host/plot/plots.hpp"

namespace thetasweep::plot {

bool isEvenlySpaced(const std::vector<double>& points, bool log);
// Whether the points of an axis lie more evenly on a log scale.
bool looksLogSpaced(std::vector<double> points);
// Whether results span so many decades, all positive, that a log scale shows them better.
bool suitsLogScale(const std::vector<double>& values);
// The extent without far outliers, such as stray zeros or a few nearly diverged values, which would flatten the rest.
std::optional<figure::Range> bulkOf(std::vector<double> values, bool log);

// For a column of results.
figure::ColorBar colorBarOf(const std::string& name, std::vector<double> values, bool isError, const Request& request);

}  // namespace thetasweep::plot
