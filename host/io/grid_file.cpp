#include "host/io/grid_file.hpp"

#include <algorithm>
#include <cmath>

#include "host/io/delimited.hpp"
#include "host/io/input_tables.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::io {
namespace {

// Such as "ca. 0", "O.5" or "NaN", which must not be dropped as a title.
bool couldBeMistypedNumber(std::string_view line) {
  const std::string text = lower(trim(line));
  return text.empty() || isDigit(text.back()) || std::none_of(text.begin(), text.end(), isLetter) ||
         text.starts_with('#') || text == "nan" || text == "na" || text == "n/a" || text == "inf" ||
         text == "infinity" || text == "null";
}

// Times without a header that we know: below any title, in one column or in one row.
ListedTimes readBareTimes(const std::string& name, std::string_view text) {
  RowReader reader(text, '\n');
  std::vector<Row> rows;
  char indexSeparator = '\0';
  std::optional<Row> doubtful;  // the last row above the times
  while (auto row = reader.nextData()) {
    std::string line = plainPunctuation(row->cells[0]);
    const char first = trim(line).empty() ? ' ' : trim(line)[0];
    line.erase(line.find_last_not_of(";, \t") + 1);
    if (line.empty() && !row->cells[0].empty()) continue;
    if (rows.empty() && !isDigit(first) && first != '-' && first != '+' && first != '.') {
      indexSeparator = first == ',' || first == ';' ? first : '\0';  // pandas' header over its index
      doubtful = indexSeparator == '\0' && couldBeMistypedNumber(line) ? row : std::nullopt;
      continue;
    }
    row->cells = {std::string(trim(indexSeparator != '\0' ? line.substr(line.find(indexSeparator) + 1) : line))};
    rows.push_back(std::move(*row));
  }
  char separator = '\n';
  if (rows.size() == 1) {
    const std::string line = rows[0].cells[0];
    separator = line.find(';') != std::string::npos                                                      ? ';'
                : line.find(", ") != std::string::npos || line.find_first_of(" \t") == std::string::npos ? ','
                                                                                                         : ' ';
    if (const auto row = RowReader(line, separator).next()) rows[0].cells = row->cells;
  }
  NumberReader numbers(name, separator);
  if (doubtful) {
    numbers.fail(
        doubtful->line, 0, "",
        fmt::format("{} is not a finite number; if it is a title, start it with #", quote(doubtful->cells[0])));
  }
  ListedTimes listed;
  for (const Row& row : rows) {
    if (rows.size() > 1 && !looseNumber(row.cells[0]) && row.cells[0].find_first_of(kSeparators) != std::string::npos) {
      numbers.fail(row.line, 0, "",
                   fmt::format("{} is not one number; give one time per row, or head the times' column with t",
                               quote(row.cells[0])));
    }
    for (std::size_t c = 0; c < row.cells.size(); ++c) {
      listed.times.push_back(numbers.read(row, c, ""));
      listed.lines.push_back(row.line);
    }
  }
  numbers.finish();
  return listed;
}

}  // namespace

std::vector<double> parseGrid(const std::string& name, std::string_view text) {
  std::optional<ListedTimes> listed = timesUnderHeader(name, text);
  if (!listed) listed = readBareTimes(name, text);
  return checkedGrid(name, std::move(listed->times), listed->lines);
}

std::vector<double> checkedGrid(const std::string& name, std::vector<double> times, const std::vector<int>& lines) {
  const auto rowOf = [&](std::size_t i) { return lines.empty() ? i + 1 : static_cast<std::size_t>(lines[i]); };
  if (times.size() < 2)
    badInput("{} holds {}; a grid needs at least its start and its end, one per row", name,
             counted(std::ssize(times), "time"));
  for (std::size_t i = 0; i < times.size(); ++i) {
    if (!std::isfinite(times[i])) badInput("{}: row {}: the time is {}, and must be finite", name, rowOf(i), times[i]);
    if (i > 0 && (times[i] == times[i - 1] || (times[i] > times[i - 1]) != (times[1] > times[0]))) {
      badInput("{}: row {}: the time {} follows {}; the times must rise, or fall, strictly", name, rowOf(i), times[i],
               times[i - 1]);
    }
  }
  return times;
}

}  // namespace thetasweep::io
