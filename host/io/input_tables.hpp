// The tables that users give.
#pragma once

#include <filesystem>
#include <string>
#include <thetasweep/ensemble.hpp>
#include <vector>

#include "host/io/headings.hpp"

namespace thetasweep::io {

struct InputTable {
  std::vector<Column> columns;  // real under a known name, without its unit; else text
  std::vector<std::string> warnings;
};

// A table that is read once, and can then be understood in several ways. All here throws InputError.
class UserTable {
 public:
  // Messages call columns in memory by the flag's keyword.
  UserTable(const TableSource& source, std::string_view keyword);

  InputTable read(const KnownNames& known) const;

  std::string name;  // for messages
  bool codePageWasGuessed = false;

 private:
  std::string text_;
  std::vector<Column> columns_;
};

// `name` is for messages.
InputTable parseParameterTable(const std::string& name, std::string_view text, const KnownNames& known);

// Whether the cell is empty, or has a word for that.
bool isMissing(std::string_view cell);
bool isTime(const std::string& heading);

struct ListedTimes {
  std::vector<double> times;
  std::vector<int> lines;  // of the file
};

// Nothing if no header names a column of times.
std::optional<ListedTimes> timesUnderHeader(const std::string& name, std::string_view text);

}  // namespace thetasweep::io
