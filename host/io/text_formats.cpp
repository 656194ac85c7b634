#include "host/io/text_formats.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <utility>

#include "host/io/aligned_table.hpp"
#include "host/io/latex.hpp"
#include "host/io/shortest.hpp"
#include "host/support/text.hpp"

namespace thetasweep::io {
namespace {

using Type = Column::Type;

// No number is longer, in any format.
constexpr std::size_t kLongestNumber = kShortestRoom;

// Most texts are one character, which is not worth a call.
char* put(char* out, std::string_view text) {
  if (text.size() > 1) return std::copy(text.begin(), text.end(), out);
  if (!text.empty()) *out++ = text[0];
  return out;
}

// Each returns the end of what it wrote.
char* putNumber(char* out, Type type, double value) {
  if (std::isnan(value)) return put(out, "nan");
  if (type == Type::boolean) return put(out, value != 0 ? "true" : "false");
  if (type == Type::integer && std::abs(value) < 0x1p62)
    return fmt::format_to(out, FMT_COMPILE("{}"), static_cast<std::int64_t>(value));
  return type == Type::single ? putShortest(out, static_cast<float>(value)) : putShortest(out, value);
}

std::string numberText(Type type, double value) {
  std::array<char, kLongestNumber> text{};
  return {text.data(), putNumber(text.data(), type, value)};
}

std::string escapeCsv(std::string_view text) {
  std::string cell(text);
  // A spreadsheet would run these as formulas.
  const std::size_t first = cell.find_first_not_of(" \n");
  if (first != std::string::npos && std::string_view("=+-@\t\r").find(cell[first]) != std::string_view::npos &&
      !parseNumber(trim(cell))) {
    cell.insert(0, "'");
  }
  if (cell.find_first_of(",;\"\t\r\n") == std::string::npos && trim(cell) == cell) return cell;
  return '"' + replaceAll(cell, "\"", "\"\"") + '"';
}

std::string escapeJson(std::string_view text) {
  std::string out = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') out += '\\';
    out += static_cast<unsigned char>(c) < ' ' ? fmt::format("\\u{:04x}", static_cast<int>(c)) : std::string(1, c);
  }
  return out + '"';
}

std::string escapeMarkdown(std::string_view text) {
  const std::string plain = printable(text);
  std::string out;
  for (std::size_t i = 0; i < plain.size(); ++i) {
    const char c = plain[i];
    const bool insideWord = c == '_' && i > 0 && i + 1 < plain.size() && isNameChar(plain[i - 1]) &&
                            isNameChar(plain[i + 1]) && plain[i - 1] != '_' && plain[i + 1] != '_';
    if (!insideWord && std::string_view("\\`*_[]|~$!").find(c) != std::string_view::npos) out += '\\';
    out += c == '<' ? "&lt;" : c == '>' ? "&gt;" : c == '&' ? "&amp;" : std::string(1, c);
  }
  return out;
}

char* putJsonNumber(char* out, Type type, double value) {
  return std::isfinite(value) ? putNumber(out, type, value) : put(out, "null");
}

char* putLatexNumber(char* out, Type type, double value) { return put(out, latexNumber(numberText(type, value))); }

struct Dialect {
  std::string (*escape)(std::string_view);
  char* (*number)(char*, Type, double);
  std::string_view open, between, close;
  std::string_view empty = {};
  std::string_view betweenRows = {};
  bool keyed = false;  // each cell follows its column's name
  bool forJournal = false;
};

class TextEncoder : public Encoder {
 public:
  TextEncoder(const Schema& schema, Dialect dialect) : schema_(schema), dialect_(dialect) {
    for (const Column& column : schema.table.columns) {
      const std::string name = dialect.escape(column.name);
      const std::string_view before = prefixes_.empty() ? dialect.open : dialect.between;
      names.append(before).append(name);
      prefixes_.push_back(std::string(before) + (dialect.keyed ? name + ": " : ""));
      std::vector<std::string>& labels = labels_.emplace_back();
      for (const std::string& label : column.labels) labels.push_back(dialect.escape(label));
      std::size_t longest = kLongestNumber;
      for (const std::string& label : labels) longest = std::max(longest, label.size());
      longestRow_ += prefixes_.back().size() + longest;
    }
    names += dialect.close;
  }

  std::string header() const override { return head; }
  std::string footer() const override { return foot; }
  double bytesPerRow() const override { return rowBytes(schema_.digits > 0 ? schema_.digits + 3 : 18); }
  double leastBytesPerRow() const override { return rowBytes(1); }

  // Many columns hardly change, so a cell that repeats the one above is copied from there.
  std::string encode(const Block& block) const override {
    const std::int64_t tile = std::min<std::int64_t>(block.rows, (1 << 15) / longestRow_ + 2);
    std::vector<char> text(tile * longestRow_ + kShortCopy);
    std::vector<Cell> cells(prefixes_.size());
    for (std::size_t c = 0; c < cells.size(); ++c) cells[c].values = block.columns[c];
    std::string out;
    for (std::int64_t first = 0; first < block.rows; first += tile) {
      char* end = text.data();
      for (std::int64_t row = first; row < std::min(first + tile, block.rows); ++row) {
        if (block.firstRow + row > 0) end = put(end, dialect_.betweenRows);
        for (Cell& cell : cells) {
          const auto bits = std::bit_cast<std::uint64_t>(cell.values[row]);
          if (bits == cell.bits && row > first) {
            end = putAgain(end, cell.text);
          } else {
            char* start = std::exchange(end, putCell(end, &cell - cells.data(), cell.values[row]));
            cell.bits = bits;
            cell.text = {start, end};
          }
        }
        end = put(end, dialect_.close);
      }
      if (first == 0) out.reserve((end - text.data()) * (block.rows * 9 / 8 / tile + 1));
      out.append(text.data(), end);
    }
    return out;
  }

  std::string names;  // as a row
  std::string head, foot;

 private:
  // A column, and the last of its cells that was formatted.
  struct Cell {
    const double* values;
    std::uint64_t bits;
    std::string_view text;
  };

  static constexpr std::size_t kShortCopy = 32;

  // A copy of fixed length needs no call.
  static char* putAgain(char* out, std::string_view cell) {
    if (cell.size() > kShortCopy) return put(out, cell);
    std::array<char, kShortCopy> bytes;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    std::memcpy(bytes.data(), cell.data(), kShortCopy);
    std::memcpy(out, bytes.data(), kShortCopy);
    return out + cell.size();
  }

  char* putCell(char* out, std::size_t c, double value) const {
    const Column& column = schema_.table.columns[c];
    out = put(out, prefixes_[c]);
    if (std::isnan(value) && schema_.isEmptyCell(c, value)) return put(out, dialect_.empty);
    if (schema_.digits > 0 && isReal(column)) {
      if (dialect_.forJournal)
        return put(out, journalNumber(value, schema_.digits,
                                      c < schema_.notations.size() ? schema_.notations[c] : Notation::perCell));
      value = roundedTo(value, schema_.digits);
    }
    return isText(column) ? put(out, labels_[c].at(static_cast<std::size_t>(value)))
                          : dialect_.number(out, column.type, value);
  }

  double rowBytes(double perReal) const {
    double bytes = static_cast<double>(dialect_.close.size());
    for (std::size_t c = 0; c < prefixes_.size(); ++c) {
      bytes += static_cast<double>(prefixes_[c].size()) +
               (schema_.table.columns[c].type == Type::real ? perReal : perReal / 4);
    }
    return bytes;
  }

  const Schema& schema_;
  Dialect dialect_;
  std::vector<std::string> prefixes_;
  std::vector<std::vector<std::string>> labels_;
  std::size_t longestRow_ = dialect_.betweenRows.size() + dialect_.close.size();
};

std::string perColumn(const Schema& schema, std::string_view ofText, std::string_view ofNumbers) {
  std::string out;
  for (const Column& column : schema.table.columns) out += isText(column) ? ofText : ofNumbers;
  return out;
}

}  // namespace

std::unique_ptr<Encoder> makeTextEncoder(std::string_view format, const Schema& schema) {
  if (format == "table") return makeAlignedEncoder(schema);
  std::unique_ptr<TextEncoder> text;
  if (format == "csv") {
    text = std::make_unique<TextEncoder>(schema, Dialect{escapeCsv, putNumber, "", ",", "\n"});
    text->head = text->names;
  } else if (format == "json") {
    text =
        std::make_unique<TextEncoder>(schema, Dialect{escapeJson, putJsonNumber, "\n{", ", ", "}", "null", ",", true});
    text->head = "[";
    text->foot = "\n]\n";
  } else if (format == "md") {
    text = std::make_unique<TextEncoder>(schema, Dialect{escapeMarkdown, putNumber, "| ", " | ", " |\n"});
    text->head = text->names + "|" + perColumn(schema, " :--- |", " ---: |") + "\n";
  } else if (format == "tex" && schema.digits > 0) {
    text = std::make_unique<TextEncoder>(
        schema, Dialect{escapeForJournal, putLatexNumber, "", " & ", " \\\\\n", "--", "", false, true});
    // The rules of booktabs, where the document has that package.
    const auto rule = [](std::string_view name) {
      return fmt::format("\\ifdefined\\{0}rule\\{0}rule\\else\\hline\\noalign{{\\smallskip}}\\fi\n", name);
    };
    text->head = fmt::format("\\begin{{tabular}}{{@{{}}{}@{{}}}}\n{}{}{}", perColumn(schema, "l", "r"), rule("top"),
                             text->names, rule("mid"));
    text->foot = rule("bottom") + "\\end{tabular}\n";
  } else if (format == "tex") {
    text = std::make_unique<TextEncoder>(schema, Dialect{escapeLatex, putLatexNumber, "", " & ", " \\\\\n"});
    text->head =
        fmt::format("\\begin{{tabular}}{{{}}}\n\\hline\n{}\\hline\n", perColumn(schema, "l", "r"), text->names);
    text->foot = "\\hline\n\\end{tabular}\n";
  }
  return text;
}

std::string cellText(const Column& column, double value) {
  if (isText(column)) return std::isnan(value) ? "" : column.labels.at(static_cast<std::size_t>(value));
  return numberText(column.type, value);
}

}  // namespace thetasweep::io
