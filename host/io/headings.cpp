#include "host/io/headings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>

#include "host/support/text.hpp"

namespace thetasweep::io {
namespace {

constexpr std::string_view kOpening = "([{", kClosing = ")]}";

int bracketsLeftOpen(std::string_view text) {
  int open = 0;
  for (const char c : text) open += kOpening.find(c) != kOpening.npos ? 1 : kClosing.find(c) != kClosing.npos ? -1 : 0;
  return open;
}

// It is then several cells of a table with another separator.
bool spansCells(std::string_view text) {
  for (std::size_t at = 0; (at = text.find_first_of("\t;,|", at)) != text.npos; ++at) {
    if (bracketsLeftOpen(text.substr(0, at)) <= 0) return true;
  }
  return false;
}

bool isNameOfUnit(std::string_view word) {
  static const std::vector<std::string_view> kUnits = split(
      "s sec second min minute h hr hour d day week month y yr year m g l L mol mole M V A S F Hz K C N J W Pa ohm Ohm "
      "Ω "
      "U IU rad deg °C % cell count unit au a.u. ppm mmHg bar dimensionless per",
      ' ');
  const auto isUnit = [](std::string_view name) {
    return std::ranges::count(kUnits, name) > 0 ||
           (name.size() > 2 &&
            std::ranges::count(kUnits, lower(name.substr(0, name.size() - name.ends_with('s')))) > 0);
  };
  return std::ranges::any_of(split(" f p n u µ μ mc m c d k M G", ' '), [&](std::string_view prefix) {
    return word.starts_with(prefix) && isUnit(word.substr(prefix.size()));
  });
}

// Such as "/k0", "(log10)" or "[%]": the cells may then not be the values themselves.
bool mayBeAScale(const std::string& unit) {
  if (!isUnitAlone(unit)) return true;
  const std::string text = lower(unit);
  constexpr std::array<std::string_view, 6> kSigns{"log", "ln", "%", "10", "1e", "sd"};
  return std::any_of(kSigns.begin(), kSigns.end(), [&](std::string_view sign) { return text.find(sign) != text.npos; });
}

}  // namespace

bool isUnitAlone(const std::string& cell) {
  return cell.size() > 1 && kOpening.find(cell.front()) != kOpening.npos && kClosing.find(cell.back()) != kClosing.npos;
}

bool isKnownUnit(const std::string& cell) {
  std::string words = replaceAll(replaceAll(replaceAll(cell, "²", " "), "³", " "), "·", " ");
  if (words.empty() || (isDigit(words[0]) && !words.starts_with("1/"))) return false;
  std::ranges::replace_if(
      words, [](char c) { return isDigit(c) || std::string_view("/*^()-").find(c) != std::string_view::npos; }, ' ');
  std::vector<std::string_view> names = split(words, ' ');
  std::erase(names, "");
  return !names.empty() && std::ranges::all_of(names, isNameOfUnit);
}

std::optional<std::string> KnownNames::nameIn(const std::string& heading) const {
  const auto isKnown = [&](const std::string& name) { return isOfModel(name) || isOfSolver(name); };
  if (isKnown(heading)) return heading;
  // From the right, so that x(0) keeps its parentheses.
  for (std::size_t at = std::min<std::size_t>(heading.size(), 200); at-- > 1;) {
    const std::string rest = heading.substr(at);
    const bool isQuotient = rest[0] == '/' && !isKnown(std::string(trim(rest.substr(1))));
    if ((!isUnitAlone(rest) && !isQuotient && !rest.starts_with(" in ")) || spansCells(rest)) continue;
    if (std::string name(trim(heading.substr(0, at))); isKnown(name)) return name;
  }
  return std::nullopt;
}

std::vector<std::string> joinUnits(const std::vector<std::string>& cells, char separator) {
  constexpr std::size_t kMostPieces = 6;
  const auto endOfBrackets = [&](std::size_t first) {
    int open = 0;
    for (std::size_t c = first; c < std::min(cells.size(), first + kMostPieces); ++c) {
      if ((open += bracketsLeftOpen(cells[c])) <= 0) return c + 1;
    }
    return first + 1;
  };
  std::vector<std::string> joined;
  for (std::size_t c = 0; c < cells.size();) {
    std::string cell = cells[c];
    for (const std::size_t end = endOfBrackets(c++); c < end; ++c) cell += separator + cells[c];
    const bool continues = separator == ' ' && !joined.empty() &&
                           (isUnitAlone(cell) || cell.starts_with('/') || joined.back().ends_with(" /"));
    (continues ? joined.back() += ' ' : joined.emplace_back()) += cell;
  }
  return joined;
}

std::vector<std::optional<std::string>> namesOfColumns(const std::vector<std::string>& headings,
                                                       const KnownNames& known,
                                                       const std::function<bool(std::size_t column)>& holdsANumber,
                                                       std::vector<std::string>& warnings) {
  std::vector<std::optional<std::string>> names;
  std::map<std::string, std::set<std::string>> uses;  // replicates have one heading
  for (std::size_t c = 0; c < headings.size(); ++c) {
    std::optional<std::string>& name = names.emplace_back(known.nameIn(headings[c]));
    if (name && !known.isOfModel(headings[c]) && !holdsANumber(c)) name.reset();
    if (name) uses[lower(*name)].insert(headings[c]);
  }
  for (std::size_t c = 0; c < headings.size(); ++c) {
    if (!names[c] || names[c] == headings[c]) continue;
    const std::string unit(trim(headings[c].substr(names[c]->size())));
    if (uses[lower(*names[c])].size() > 1) {  // as in "k" and "k (sd)"
      names[c].reset();
    } else if (mayBeAScale(unit)) {
      warnings.push_back(fmt::format("the column {} gives {} as its cells stand, with no conversion",
                                     quote(headings[c]), quote(*names[c])));
    }
  }
  return names;
}

}  // namespace thetasweep::io
