// Straight code as a loop over a table, which takes a compiler about the same time however long it is.
#pragma once

#include <string>
#include <vector>

namespace thetasweep::program {

// Runs these statements in order. Those that differ only in their numbers share a case of a switch, which reads the
// numbers from the table. So a statement must declare nothing, and need none of its numbers as a constant.
std::string rolled(const std::vector<std::string>& statements);

}  // namespace thetasweep::program
