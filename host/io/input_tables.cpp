#include "host/io/input_tables.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <unordered_map>
#include <utility>

#include "host/io/delimited.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::io {
namespace {

constexpr int kRowsAboveData = 200;
constexpr std::size_t kLabelBytes = 1000;

std::string headingOf(const std::string& cell) {
  const std::string plain = plainPunctuation(cell);
  std::string_view heading = trim(plain);
  if (heading.size() > 2 && heading.front() == heading.back() && (heading[0] == '\'' || heading[0] == '"')) {
    heading = heading.substr(1, heading.size() - 2);
  }
  return heading.starts_with("Unnamed: ") ? "" : std::string(heading);
}

struct Header {
  std::vector<std::string> names;
  int line;
  char separator;
  RowReader data;
};

// numpy.savetxt writes its header as a comment, whose separator need not be the data's.
std::vector<std::string> namesIn(const Row& row, char separator) {
  std::vector<std::string> names;
  for (const std::string& cell : joinUnits(row.cells, separator)) names.push_back(headingOf(cell));
  if (!row.isComment || names.size() > 1) return names;
  std::string joined = names.front();
  std::replace_if(
      joined.begin(), joined.end(), [](char c) { return kSeparators.find(c) != std::string_view::npos; }, ' ');
  const auto row2 = RowReader(joined, ' ').next();
  return row2 ? joinUnits(row2->cells, ' ') : names;
}

bool saysTotal(const std::string& cell) {
  constexpr std::array kWords{"total", "totals", "grand total", "sum",    "mean",  "average",
                              "summe", "gesamt", "somme",       "totale", "totaal"};
  std::string word = lower(trim(cell));
  if (word.ends_with(':')) word.pop_back();
  return std::find(kWords.begin(), kWords.end(), word) != kWords.end();
}

bool isGap(const Row& row, std::size_t column) { return column >= row.cells.size() || isMissing(row.cells[column]); }

bool fits(const std::vector<std::string>& names, const Row& row, const KnownNames& known) {
  for (std::size_t c = 0; c < names.size(); ++c) {
    const auto name = known.nameIn(names[c]);
    if (name && (isGap(row, c) ? !known.mayHaveGaps(*name) : !looseNumber(row.cells[c]))) return false;
  }
  return row.cells.size() <= names.size();
}

// Some put the units in a row of their own. Without brackets, one of them must be a unit that we know.
RowReader pastUnits(RowReader reader, char separator, const std::vector<std::string>& names, const KnownNames& known) {
  RowReader past = reader;
  auto row = past.nextData();
  if (!row) return reader;
  row->cells = joinUnits(row->cells, separator);
  // Dashes alone say that nothing has a unit.
  bool hasUnit = std::ranges::all_of(row->cells, [](const std::string& cell) { return cell.empty() || cell == "-"; });
  for (std::size_t c = 0; c < row->cells.size(); ++c) {
    const std::string& cell = row->cells[c];
    const bool isBracketed = isUnitAlone(cell) && !looseNumber(cell.substr(1, cell.size() - 2));
    const bool isOfNumbers = c < names.size() && known.nameIn(names[c]);
    if (isOfNumbers && !isBracketed && !cell.empty() && cell != "1" && (isGap(*row, c) || looseNumber(cell)))
      return reader;
    hasUnit = hasUnit || (isOfNumbers && (isBracketed || isKnownUnit(cell)));
  }
  return hasUnit ? past : reader;
}

// A label may start with # or %. Its row is no comment if it has all its cells.
RowReader withMarkedLabels(RowReader reader, const std::vector<std::string>& names, const KnownNames& known) {
  if (!names[0].empty() && !known.nameIn(names[0]))
    reader.isDataAfterAll = [names, &known](const Row& row) { return row.cells.size() > 1 && fits(names, row, known); };
  return reader;
}

// The row and separator under which the most known names stand above numbers. Titles and comments
// may mention names too, but no numbers line up below them.
std::optional<Header> findHeader(std::string_view text, const KnownNames& known) {
  const auto isKnown = [&](const std::string& heading) { return known.nameIn(heading).has_value(); };
  std::optional<Header> best;
  std::tuple<bool, std::ptrdiff_t, bool> bestScore{false, 0, true};
  for (const char separator : kSeparators) {
    RowReader reader(text, separator);
    for (int count = 0; count < kRowsAboveData; ++count) {
      const auto row = reader.next();
      if (!row || (!row->isComment && std::all_of(row->cells.begin(), row->cells.end(), looseNumber))) break;
      const std::vector<std::string> names = namesIn(*row, separator);
      const auto matches = std::count_if(names.begin(), names.end(), isKnown);
      if (matches == 0) continue;
      const RowReader data = pastUnits(withMarkedLabels(reader, names, known), separator, names, known);
      const auto first = RowReader(data).nextData();
      const std::tuple score{first && fits(names, *first, known), matches, !row->isComment};
      if (score > bestScore || (score == bestScore && best && best->separator == separator && row->isComment)) {
        best = Header{names, row->line, separator, data};
        bestScore = score;
      }
      if (std::get<0>(score) && !row->isComment) break;
    }
  }
  return best;
}

class ColumnReader {
 public:
  ColumnReader(const std::string& name, Header header, const KnownNames& known)
      : name_(name),
        header_(std::move(header)),
        numbers_(name, header_.separator),
        labelNumbers_(header_.names.size()) {
    const auto holdsANumber = [&](std::size_t column) {
      RowReader rows = header_.data;
      while (const auto row = rows.nextData()) {
        if (column < row->cells.size() && looseNumber(row->cells[column])) return true;
      }
      return false;
    };
    const auto names = namesOfColumns(header_.names, known, holdsANumber, warnings_);
    for (std::string& warning : warnings_) warning.insert(0, name + ": ");
    for (std::size_t c = 0; c < names.size(); ++c)
      columns_.push_back({names[c].value_or(header_.names[c]), names[c] ? Column::Type::real : Column::Type::text});
    for (const auto& own : names) mayHaveGaps_.push_back(own && known.mayHaveGaps(*own));
  }

  InputTable read() {
    Row last;
    while (auto row = header_.data.nextData()) take(last = std::move(*row));
    if (lines.empty()) badInput("{} has a header in row {}, but no values below it", name_, header_.line);
    std::erase_if(columns_, [](const Column& column) { return column.name.empty(); });
    InputTable table{std::move(columns_), std::move(warnings_)};
    if (const auto total = std::find_if(last.cells.begin(), last.cells.end(), saysTotal);
        total != last.cells.end() && lines.size() > 1) {
      table.warnings.push_back(
          fmt::format("{}: the last row, {}, is named {} and is run like any other; delete it if it sums up the rest",
                      name_, last.line, quote(*total)));
    }
    if (auto warning = numbers_.finish()) table.warnings.push_back(std::move(*warning));
    return table;
  }

  std::vector<int> lines;

 private:
  void take(const Row& row) {
    if (row.isUnclosed) numbers_.fail(row.line, row.cells.size() - 1, "", "a quote opens here and is never closed");
    if (row.cells.size() > columns_.size()) {
      numbers_.fail(row.line, columns_.size(), "",
                    fmt::format("the row has {} cells and the header {}; {}", row.cells.size(), columns_.size(),
                                header_.separator == ','
                                    ? "if these are decimal commas, put semicolons between the cells"
                                    : "name every column, and put quotes round a cell that holds the separator"));
    }
    lines.push_back(row.line);
    if ((row.cells[0].starts_with("# ") || row.cells[0].starts_with("% ")) && !std::exchange(sawDoubtfulRow_, true)) {
      warnings_.push_back(
          fmt::format("{}: row {} starts with {} but has all its cells, so it is read; a comment can start with //",
                      name_, row.line, row.cells[0][0]));
    }
    for (std::size_t c = 0; c < columns_.size(); ++c) {
      Column& column = columns_[c];
      const std::string cell = c < row.cells.size() ? row.cells[c] : "";
      if (column.type == Column::Type::real) {
        const bool isEmpty = mayHaveGaps_[c] && isGap(row, c);
        // Between blanks an empty cell cannot be seen, and those after it would move left.
        if (isEmpty && c >= row.cells.size() && header_.separator == ' ')
          numbers_.fail(row.line, c, column.name, "a cell is missing from this row; write NaN in its place");
        column.values.push_back(isEmpty ? NAN : numbers_.read(row, c, column.name));
      } else if (!column.name.empty()) {
        if (cell.size() > kLabelBytes)
          numbers_.fail(row.line, c, column.name, fmt::format("a label is limited to {} bytes", kLabelBytes));
        const auto [entry, isNew] = labelNumbers_[c].try_emplace(cell, column.labels.size());
        if (isNew) column.labels.push_back(cell);
        column.values.push_back(static_cast<double>(entry->second));
      } else if (c > 0 && !cell.empty() && !columns_[c - 1].name.empty()) {  // leading ones are pandas' index
        numbers_.fail(row.line, c, "",
                      fmt::format("this column has no name in row {}; name it, or delete it", header_.line));
      }
    }
  }

  std::string name_;
  Header header_;
  NumberReader numbers_;
  std::vector<Column> columns_;
  std::vector<bool> mayHaveGaps_;
  std::vector<std::unordered_map<std::string, std::size_t>> labelNumbers_;
  std::vector<std::string> warnings_;
  bool sawDoubtfulRow_ = false;
};

[[noreturn]] void failWithoutHeader(const std::string& name, std::string_view text, const KnownNames& known) {
  std::string near;
  for (const char separator : kSeparators) {
    const auto row = RowReader(text, separator).next();
    if (!row) badInput("{} is empty; it needs a row of names, and rows of values below it", name);
    for (std::size_t c = 0; near.empty() && c < std::min<std::size_t>(row->cells.size(), 100); ++c) {
      if (isLetter(row->cells[c].c_str()[0])) near = suggestion(row->cells[c], known.ofModel);
      if (!near.empty())
        near = fmt::format(" (row {}, column {} is {}{})", row->line, c + 1, quote(row->cells[c]), near);
    }
  }
  badInput("{} has no header that names {}{}; the names are {}", name, known.kinds, near, inBrief(known.ofModel));
}

}  // namespace

InputTable parseParameterTable(const std::string& name, std::string_view text, const KnownNames& known) {
  auto header = findHeader(text, known);
  if (!header) failWithoutHeader(name, text, known);
  if (header->names.size() > 30'000) badInput("{} has more than the limit of 30,000 columns", name);
  return ColumnReader(name, std::move(*header), known).read();
}

// As spreadsheets, R, pandas and NONMEM write it.
bool isMissing(std::string_view cell) {
  constexpr std::array kWords{"", "nan", "na", "n/a", "#n/a", "."};
  return std::ranges::count(kWords, lower(trim(cell))) > 0;
}

bool isTime(const std::string& heading) {
  return lower(heading) == "t" || lower(heading) == "time" || lower(heading) == "times";
}

std::optional<ListedTimes> timesUnderHeader(const std::string& name, std::string_view text) {
  const KnownNames known{isTime};  // the header refers to it
  auto header = findHeader(text, known);
  const auto first = header ? RowReader(header->data).nextData() : std::nullopt;
  // A title such as "time grid" is no header: it has more words than the rows have cells.
  if (!first || (first->cells.size() != header->names.size() && header->separator == ' ')) return std::nullopt;
  ColumnReader reader(name, std::move(*header), known);
  std::vector<double> times;
  for (Column& column : reader.read().columns) {
    if (times.empty() && column.type == Column::Type::real) times = std::move(column.values);
  }
  return ListedTimes{std::move(times), std::move(reader.lines)};
}

}  // namespace thetasweep::io
