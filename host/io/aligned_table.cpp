#include "host/io/aligned_table.hpp"

#include <glib.h>

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "host/io/text_formats.hpp"
#include "host/support/terminal.hpp"
#include "host/support/text.hpp"

namespace thetasweep::io {
namespace {

constexpr int kTerminalDigits = 6;
constexpr std::int64_t kPageRows = 1000;
constexpr std::size_t kGap = 2;

std::size_t cellsOf(char32_t c) { return g_unichar_iszerowidth(c) != 0 ? 0 : g_unichar_iswide(c) != 0 ? 2 : 1; }

std::size_t displayWidth(std::string_view text) {
  std::size_t width = 0;
  for (const char32_t c : codePoints(text)) width += cellsOf(c);
  return width;
}

// Removes what fits from the front of the text, up to a blank if there is one, and returns it.
std::string takeLine(std::string& text, std::size_t width) {
  if (text.size() <= width || displayWidth(text) <= width) return std::exchange(text, {});
  const std::u32string characters = codePoints(text);
  std::size_t end = 1;
  for (std::size_t used = cellsOf(characters[0]);
       end < characters.size() && (used += cellsOf(characters[end])) <= width;)
    ++end;
  if (const std::size_t blank = characters.rfind(U' ', end); blank != std::u32string::npos && blank > 0) end = blank;
  text = trim(toUtf8(characters.substr(end)));
  return toUtf8(characters.substr(0, end));
}

// A page of rows decides the widths, so that any number can stream.
class AlignedEncoder : public Encoder {
 public:
  explicit AlignedEncoder(const Schema& schema)
      : schema_(schema), digits_(schema.digits == 0 && terminal_ ? kTerminalDigits : schema.digits) {
    for (const Column& column : schema.table.columns) names_.push_back(printable(column.name));
    widths_.resize(names_.size());
  }

  bool isSequential() const override { return true; }
  double bytesPerRow() const override { return 20.0 * static_cast<double>(widths_.size()); }
  std::string header() const override { return ""; }
  std::string footer() const override { return held_.empty() && hasBegun_ ? "" : release(); }

  std::string encode(const Block& block) const override {
    std::string out;
    for (std::int64_t row = 0; row < block.rows; ++row) {
      Cells& cells = held_.emplace_back();
      for (std::size_t c = 0; c < widths_.size(); ++c) {
        const Column& column = schema_.table.columns[c];
        const double value =
            digits_ > 0 && isReal(column) ? roundedTo(block.columns[c][row], digits_) : block.columns[c][row];
        cells.push_back(schema_.isEmptyCell(c, value) ? "" : printable(cellText(column, value)));
      }
      if (std::ssize(held_) == kPageRows) out += release();
    }
    return out;
  }

 private:
  using Cells = std::vector<std::string>;
  using Columns = std::vector<std::size_t>;

  std::size_t room() const { return terminal_.value_or(std::numeric_limits<int>::max()); }
  std::size_t widthOf(const Columns& columns) const {
    return std::accumulate(columns.begin(), columns.end(), std::size_t{0},
                           [&](std::size_t sum, std::size_t c) { return sum + widths_[c] + kGap; });
  }

  // The leading columns that tell the rows apart, which every block repeats: a study's axes end at t or at steps.
  Columns keyColumns() const {
    const auto isLast = [](const std::string& name) { return name == "t" || name == "steps"; };
    const auto last = std::find_if(names_.begin(), names_.end(), isLast);
    const bool isConstant =
        last != names_.end() && *last == "t" && std::ranges::count(schema_.table.dimensions, "t") == 0;
    Columns keys(last == names_.end() ? 1 : last - names_.begin() + (isConstant ? 0 : 1));
    std::iota(keys.begin(), keys.end(), 0);
    while (widthOf(keys) > room() / 2) keys.pop_back();
    return keys;
  }

  std::vector<Columns> blocks() const {
    const Columns keys = keyColumns();
    std::vector<Columns> blocks{keys};
    for (std::size_t c = keys.size(); c < widths_.size(); ++c) {
      widths_[c] = std::min(widths_[c], room() - widthOf(keys));
      if (widthOf(blocks.back()) + widths_[c] > room()) blocks.push_back(keys);
      blocks.back().push_back(c);
    }
    return blocks;
  }

  std::string linesOf(Cells cells, const Columns& columns) const {
    std::string out;
    for (bool more = true; std::exchange(more, false);) {
      std::string line;
      for (const std::size_t c : columns) {
        const std::string text = takeLine(cells[c], widths_[c]);
        const std::string padding(widths_[c] - std::min(displayWidth(text), widths_[c]), ' ');
        line += (isText(schema_.table.columns[c]) ? text + padding : padding + text) + std::string(kGap, ' ');
        more = more || !cells[c].empty();
      }
      out += line.erase(line.find_last_not_of(' ') + 1) + '\n';
    }
    return out;
  }

  std::string release() const {
    for (std::size_t c = 0; c < widths_.size(); ++c) {
      widths_[c] = std::max(widths_[c], displayWidth(names_[c]));
      for (const Cells& cells : held_) widths_[c] = std::max(widths_[c], displayWidth(cells[c]));
    }
    const std::vector<Columns> all = blocks();
    std::string out;
    for (const Columns& columns : all) {
      if (!hasBegun_ || all.size() > 1) out += (hasBegun_ ? "\n" : "") + linesOf(names_, columns);
      for (const Cells& cells : held_) out += linesOf(cells, columns);
      hasBegun_ = true;
    }
    held_.clear();
    return out;
  }

  const Schema& schema_;
  std::optional<std::size_t> terminal_ = terminalWidth();
  int digits_;
  Cells names_;
  mutable std::vector<Cells> held_;
  mutable std::vector<std::size_t> widths_;
  mutable bool hasBegun_ = false;
};

}  // namespace

std::unique_ptr<Encoder> makeAlignedEncoder(const Schema& schema) { return std::make_unique<AlignedEncoder>(schema); }

}  // namespace thetasweep::io
