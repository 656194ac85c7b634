// The files of --params and --grid.
#pragma once

#include <filesystem>
#include <string>
#include <thetasweep/table.hpp>
#include <vector>

#include "host/io/headings.hpp"

namespace thetasweep::io {

struct InputTable {
  std::vector<Column> columns;  // real under a known name, without its unit; else text
  std::vector<std::string> warnings;
};

// These throw InputError. `name` is for messages.
InputTable parseParameterTable(const std::string& name, std::string_view text, const KnownNames& known);
// From a structured array.
InputTable readParameterArray(const std::filesystem::path& file, const KnownNames& known);

// At least two times, rising or falling strictly.
std::vector<double> parseGrid(const std::string& name, std::string_view text);

}  // namespace thetasweep::io
