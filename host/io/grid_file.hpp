// The times of --grid.
#pragma once

#include <string>
#include <vector>

namespace thetasweep::io {

// At least two times, rising or falling strictly.
std::vector<double> checkedGrid(const std::string& name, std::vector<double> times, const std::vector<int>& lines = {});
std::vector<double> parseGrid(const std::string& name, std::string_view text);

}  // namespace thetasweep::io
