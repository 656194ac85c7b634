#include "host/io/delimited.hpp"

#include <algorithm>

#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::io {
namespace {

// #N/A, #DIV/0! and the like are a spreadsheet's errors, which must not vanish as comments.
bool opensHashComment(std::string_view text) {
  if (!text.starts_with('#')) return false;
  const std::string_view start = text.substr(0, std::min<std::size_t>(text.find('\n'), 8));
  const bool isError = start.size() > 3 && start[1] >= 'A' && start[1] <= 'Z' && start[2] < 'a' &&
                       (start.starts_with("#N/A") || start.find_first_of("!?") != std::string_view::npos);
  return !isError;
}

std::string numberText(std::string_view cell) {
  const std::string plain = plainPunctuation(cell.substr(0, cell.find(" #")));
  return std::string(trim(plain));
}

// Like 1,234 or 12.500
bool looksGrouped(std::string_view text, char mark) {
  if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
  const std::size_t at = text.find(mark);
  return at >= 1 && at <= 3 && text.size() == at + 4 && text[0] != '0' &&
         std::count_if(text.begin(), text.end(), isDigit) + 1 == std::ssize(text);
}

}  // namespace

// False after the row's last cell.
bool RowReader::readCell(Row& row) {
  const auto isPadding = [&](char c) { return isBlank(c) && (separator_ == ' ' || c != separator_); };
  const auto ends = [&](char c) { return c == '\n' || c == separator_ || (separator_ == ' ' && c == '\t'); };
  while (!rest_.empty() && isPadding(rest_[0])) rest_.remove_prefix(1);
  if (separator_ == ' ' && !row.cells.empty() && opensHashComment(rest_))
    rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size()));

  std::string& cell = row.cells.emplace_back();
  if (rest_.starts_with('"') && !row.isComment) {
    do {
      const std::size_t close = rest_.find('"', 1);
      row.isUnclosed = close == std::string_view::npos;
      cell.append(rest_.substr(1, close - 1));
      rest_.remove_prefix(row.isUnclosed ? rest_.size() : close + 1);
      if (rest_.starts_with('"')) cell += '"';
    } while (rest_.starts_with('"'));
    line_ += static_cast<int>(std::count(cell.begin(), cell.end(), '\n'));
  }
  const std::size_t length = std::find_if(rest_.begin(), rest_.end(), ends) - rest_.begin();
  cell.append(trim(rest_.substr(0, length)));
  const bool more = length < rest_.size() && rest_[length] != '\n';
  rest_.remove_prefix(std::min(length + 1, rest_.size()));
  return more;
}

std::optional<Row> RowReader::next() {
  while (!rest_.empty()) {
    Row row{line_};
    const std::string_view line = trim(rest_.substr(0, rest_.find('\n')));
    row.isComment = opensHashComment(line) || line.starts_with('%') || line.starts_with("//");
    if (row.isComment && isDataAfterAll && !line.starts_with('/')) {
      Row whole{line_};
      for (RowReader reader(line, separator_); reader.readCell(whole);) {
      }
      while (whole.cells.back().empty()) whole.cells.pop_back();
      row.isComment = whole.isUnclosed || !isDataAfterAll(whole);
    }
    if (row.isComment) rest_.remove_prefix(std::min(rest_.find_first_not_of("#%/ \t"), rest_.size()));
    while (readCell(row)) {
    }
    ++line_;
    while (!row.cells.empty() && trim(plainPunctuation(row.cells.back())).empty()) row.cells.pop_back();
    if (line == "\"\"") row.cells.emplace_back();  // how a single column holds a missing value
    if (!row.cells.empty()) return row;
  }
  return std::nullopt;
}

std::optional<Row> RowReader::nextData() {
  std::optional<Row> row = next();
  while (row && row->isComment) row = next();
  return row;
}

std::optional<double> looseNumber(std::string_view cell) {
  if (const auto plain = parseNumber(cell)) return plain;
  std::string text = numberText(cell);
  for (char& c : text) c = c == ',' ? '.' : c == 'D' || c == 'd' ? 'e' : c;  // D is Fortran's exponent
  return parseValue(text);
}

std::string NumberReader::place(int line, std::size_t column, std::string_view heading) const {
  return fmt::format("{}: row {}, column {}{}", fileName_, line, column + 1,
                     heading.empty() ? "" : fmt::format(" ({})", printable(shorten(heading, 40))));
}

void NumberReader::fail(int line, std::size_t column, std::string_view heading, std::string_view message) const {
  badInput("{}: {}", place(line, column, heading), message);
}

double NumberReader::read(const Row& row, std::size_t column, std::string_view heading) {
  const std::string text = column < row.cells.size() ? numberText(row.cells[column]) : "";
  if (text.empty()) fail(row.line, column, heading, "the cell is empty; give it a value, or delete the row");
  const auto value = looseNumber(text);
  if (!value) {
    const bool grouped = isDigit(text.back()) && text.find_first_not_of("+-0123456789.,' ") == std::string::npos;
    fail(row.line, column, heading,
         fmt::format("{} is not a finite number; {}", quote(text),
                     grouped ? "write it without thousands separators" : "write it as in 0.25, 2.5e-3 or 1/4"));
  }
  for (const auto& [mark, character] : {std::pair{&comma_, ','}, std::pair{&point_, '.'}}) {
    if (text.find(character) == std::string::npos) continue;
    if (mark->firstUse.empty()) mark->firstUse = fmt::format("{}: {}", place(row.line, column, heading), quote(text));
    mark->couldGroup = mark->couldGroup && looksGrouped(text, character);
  }
  if (!comma_.firstUse.empty() && !point_.firstUse.empty()) {
    badInput(
        "{} has a decimal comma or a thousands separator, but {} has a point; use one decimal mark, and no thousands "
        "separators",
        comma_.firstUse, point_.firstUse);
  }
  return *value;
}

std::optional<std::string> NumberReader::finish() const {
  if (!comma_.firstUse.empty() && comma_.couldGroup && separator_ != ';') {
    badInput(
        "{} is ambiguous: its comma may be a decimal mark or a thousands separator; write a decimal point, or no "
        "separator",
        comma_.firstUse);
  }
  if (point_.firstUse.empty() || !point_.couldGroup || separator_ != ';') return std::nullopt;
  return point_.firstUse + " is read with a decimal point, not a thousands separator";
}

}  // namespace thetasweep::io
