#include "host/support/text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <numeric>

namespace thetasweep {
namespace {

// Insertions, deletions, replacements and swaps of neighbours.
std::size_t editDistance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> older(b.size() + 1);
  std::vector<std::size_t> old(b.size() + 1);
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    older.swap(old);
    old.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) row[j] = std::min(row[j], older[j - 2] + 1);
    }
  }
  return row[b.size()];
}

}  // namespace

std::string lower(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return result;
}

std::string_view trim(std::string_view text) {
  while (!text.empty() && isBlank(text.front())) text.remove_prefix(1);
  while (!text.empty() && isBlank(text.back())) text.remove_suffix(1);
  return text;
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (std::size_t end = 0; (end = text.find(separator)) != std::string_view::npos; text.remove_prefix(end + 1)) {
    parts.push_back(text.substr(0, end));
  }
  parts.push_back(text);
  return parts;
}

std::vector<std::string_view> splitList(std::string_view text) {
  std::vector<std::string_view> parts;
  std::size_t start = 0;
  int depth = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    depth += text[at] == '(' ? 1 : text[at] == ')' ? -1 : 0;
    if (text[at] != ',' || depth > 0) continue;
    parts.push_back(text.substr(start, at - start));
    start = at + 1;
  }
  parts.push_back(text.substr(start));
  return parts;
}

std::string replaceAll(std::string text, std::string_view from, std::string_view to) {
  std::size_t found = text.find(from);
  if (found == std::string::npos) return text;
  std::string result;
  std::size_t done = 0;
  for (; found != std::string::npos; found = text.find(from, done)) {
    result.append(text, done, found - done).append(to);
    done = found + from.size();
  }
  return result.append(text, done);
}

std::size_t countCharacters(std::string_view utf8) {
  return std::count_if(utf8.begin(), utf8.end(), [](char c) { return !continuesCharacter(c); });
}

std::u32string codePoints(std::string_view utf8) {
  constexpr std::array<char32_t, 5> kSmallest{0, 0, 0x80, 0x800, 0x10000};
  std::u32string characters;
  for (std::size_t at = 0; at < utf8.size();) {
    const auto lead = static_cast<unsigned char>(utf8[at++]);
    const int length = std::countl_one(lead);
    char32_t code = lead & (0x7FU >> std::min(length, 7));
    int read = 1;
    for (; read < length && at < utf8.size() && continuesCharacter(utf8[at]); ++read)
      code = code << 6 | (utf8[at++] & 0x3F);
    const bool valid = length == 0 || (length > 1 && length < 5 && read == length && code >= kSmallest.at(length) &&
                                       code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF));
    characters += valid ? code : U'\uFFFD';
  }
  return characters;
}

std::string toUtf8(std::u32string_view characters) {
  std::string text;
  for (const char32_t code : characters) {
    const int tail = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    text += static_cast<char>((tail == 0 ? 0 : 0xFF80U >> tail) | code >> (6 * tail));
    for (int i = tail - 1; i >= 0; --i) text += static_cast<char>(0x80 | (code >> (6 * i) & 0x3F));
  }
  return text;
}

std::string printable(std::string_view text) {
  std::u32string characters = codePoints(text);
  for (char32_t& c : characters) {
    if (c == '\t' || c == '\n') c = ' ';
    if (c < ' ' || (c >= 0x7F && c < 0xA0) || (c & 0xFFFE) == 0xFFFE || (c >= 0xFDD0 && c < 0xFDF0)) c = '?';
  }
  return toUtf8(characters);
}

std::string shorten(std::string_view text, std::size_t characters) {
  if (countCharacters(text) <= characters) return std::string(text);
  std::size_t end = 0;
  for (std::size_t kept = 0; kept + 3 < characters || continuesCharacter(text[end]); ++end) {
    if (!continuesCharacter(text[end])) ++kept;
  }
  return std::string(text.substr(0, end)) + "...";
}

std::string inBrief(const std::vector<std::string>& names, std::size_t characters) {
  return printable(shorten(fmt::format("{}", fmt::join(names, ", ")), characters));
}

std::string quote(std::string_view text) { return "'" + printable(shorten(text, 120)) + "'"; }

std::string suggestion(std::string_view word, const std::vector<std::string>& candidates) {
  const std::string wanted = lower(word.substr(0, 64));
  std::size_t best = wanted.size() <= 1 ? 1 : wanted.size() <= 4 ? 2 : 3;
  const std::string* nearest = nullptr;
  for (const std::string& candidate : candidates) {
    if (candidate.size() > wanted.size() + 2) continue;
    if (const std::size_t distance = editDistance(wanted, lower(candidate)); distance < best) {
      best = distance;
      nearest = &candidate;
    }
  }
  return nearest != nullptr ? fmt::format("; did you mean {}?", quote(*nearest)) : "";
}

std::string counted(std::int64_t count, std::string_view noun) {
  std::string digits = std::to_string(count);
  if (digits.size() > 4) {
    for (auto at = std::ssize(digits) - 3; at > 0; at -= 3) digits.insert(at, ",");
  }
  if (count == 1) return fmt::format("1 {}", noun);
  if (noun.ends_with("ry")) return fmt::format("{} {}ies", digits, noun.substr(0, noun.size() - 1));
  return fmt::format("{} {}s", digits, noun);
}

std::string formatBytes(double bytes) {
  constexpr std::array kUnits{"B", "kB", "MB", "GB", "TB", "PB", "EB"};
  std::size_t unit = 0;
  for (; bytes >= 999.5 && unit + 1 < kUnits.size(); ++unit) bytes /= 1000;
  return fmt::format("{:.3g} {}", bytes, kUnits.at(unit));
}

std::optional<double> leadingNumber(std::string_view text, std::size_t* length) {
  const std::size_t sign = text.starts_with('+') || text.starts_with('-') ? 1 : 0;
  if (text.size() == sign || (!isDigit(text[sign]) && text[sign] != '.')) return std::nullopt;
  double value = 0;
  const auto [end, error] = std::from_chars(text.data() + sign, text.data() + text.size(), value);
  if (error == std::errc::invalid_argument) return std::nullopt;
  const std::string_view digits(text.data() + sign, end);
  if (error == std::errc::result_out_of_range) value = digits.find('-') == std::string_view::npos ? INFINITY : 0.0;
  if (length != nullptr) *length = sign + digits.size();
  return text.starts_with('-') ? -value : value;
}

std::optional<double> parseNumber(std::string_view text) {
  std::size_t length = 0;
  const auto value = leadingNumber(text, &length);
  return value && length == text.size() && std::isfinite(*value) ? value : std::nullopt;
}

std::string realLiteral(double value) {
  const std::string text = fmt::format("{}", value);
  return text.find_first_of(".en") == std::string::npos ? text + ".0" : text;
}

double roundedTo(double value, int digits) {
  return parseNumber(fmt::format("{:.{}e}", value, digits - 1)).value_or(value);
}

std::optional<double> parseValue(std::string_view text) {
  const std::string plain = plainPunctuation(text);
  const auto parts = split(plain, '/');
  const auto above = parseNumber(trim(parts[0]));
  const auto below = parts.size() == 2 ? parseNumber(trim(parts[1])) : std::optional(1.0);
  if (parts.size() > 2 || !above || !below || !std::isfinite(*above / *below)) return std::nullopt;
  return *above / *below;
}

std::string plainPunctuation(std::string_view utf8) {
  struct Group {
    std::string_view ascii;
    std::vector<std::string_view> forms;
  };
  static const std::vector<Group> kGroups{
      {"-", {"\u2212", "\u2010", "\u2011", "\u2012", "\u2013", "\u2014", "\uFE63", "\uFF0D"}},
      {" ",
       {"\u00A0", "\u2002", "\u2003", "\u2004", "\u2005", "\u2006", "\u2007", "\u2008", "\u2009", "\u200A", "\u202F",
        "\u205F", "\u3000"}},
      {"", {"\u200B", "\u200C", "\u200D", "\u200E", "\u200F", "\u2060", "\uFEFF", "\u00AD"}},
      {"'", {"\u2018", "\u2019", "\u2032", "\u00B4"}},
      {"\"", {"\u201C", "\u201D"}},
      {"*", {"\u2217", "\u00D7", "\u22C5"}},
      {"^", {"\u02C6"}},
      {"(", {"\uFF08"}},
      {")", {"\uFF09"}},
      {"[", {"\uFF3B"}},
      {"]", {"\uFF3D"}},
      {"fi", {"\uFB01"}},
      {"fl", {"\uFB02"}}};
  std::string text(utf8);
  if (std::all_of(text.begin(), text.end(), [](char c) { return static_cast<unsigned char>(c) < 0x80; })) return text;
  for (const Group& group : kGroups) {
    for (const std::string_view form : group.forms) text = replaceAll(std::move(text), form, group.ascii);
  }
  return text;
}

}  // namespace thetasweep
