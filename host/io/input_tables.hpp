// The files of --params and --grid.
#pragma once

#include <functional>
#include <string>
#include <thetasweep/table.hpp>
#include <vector>

namespace thetasweep::io {

struct InputTable {
  std::vector<Column> columns;  // real if isKnown(name), else text
  std::vector<std::string> warnings;
};

using NameTest = std::function<bool(const std::string&)>;

// `name` is for messages, and `known` for those about a missing header. Throws InputError.
InputTable parseParameterTable(const std::string& name, std::string_view text, const NameTest& isKnown,
                               const std::vector<std::string>& known);

// At least two times, rising or falling strictly.
std::vector<double> parseGrid(const std::string& name, std::string_view text);

}  // namespace thetasweep::io
