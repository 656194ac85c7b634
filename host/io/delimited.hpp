// Rows, cells and numbers of text tables as people save them.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace thetasweep::io {

// In the order in which they are tried. A blank stands for any run of blanks.
constexpr std::string_view kSeparators = "\t;,| ";

struct Row {
  int line = 0;
  bool isComment = false;  // the cells are then those after the mark
  bool isUnclosed = false;
  std::vector<std::string> cells = {};  // without empty ones at the end
};

class RowReader {
 public:
  RowReader(std::string_view text, char separator) : rest_(text), separator_(separator) {}

  // Skips empty rows.
  std::optional<Row> next();
  std::optional<Row> nextData();

  // Of a row that starts with # or %, whose mark is then part of its first cell.
  std::function<bool(const Row&)> isDataAfterAll = {};

 private:
  bool readCell(Row& row);

  std::string_view rest_;
  char separator_;
  int line_ = 1;
};

// With a decimal point or comma, and perhaps a comment after it.
std::optional<double> looseNumber(std::string_view cell);

// Reads the numbers of one file, which must agree on their decimal mark. Failures name the row and column.
class NumberReader {
 public:
  NumberReader(std::string fileName, char separator) : fileName_(std::move(fileName)), separator_(separator) {}

  double read(const Row& row, std::size_t column, std::string_view heading);
  // Throws if every comma could as well group thousands. Returns a warning if every point could.
  std::optional<std::string> finish() const;

  [[noreturn]] void fail(int line, std::size_t column, std::string_view heading, std::string_view message) const;

 private:
  struct Mark {
    std::string firstUse;  // its place and cell; empty if there was none
    bool couldGroup = true;
  };

  std::string place(int line, std::size_t column, std::string_view heading) const;

  std::string fileName_;
  char separator_;
  Mark comma_, point_;
};

}  // namespace thetasweep::io
