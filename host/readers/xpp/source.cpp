#include "host/readers/xpp/source.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::xpp {

Text::Text(std::string_view characters, Position start)
    : characters_(characters), runs_{{0, start}}, end_{start.line, start.column + static_cast<int>(size())} {}

std::vector<Text::Run>::const_iterator Text::runOf(std::size_t i) const {
  return std::ranges::upper_bound(runs_, i, {}, &Run::first) - 1;
}

Position Text::at(std::size_t i) const {
  if (i >= size()) return end_;
  const auto [first, start] = *runOf(i);
  return {start.line, start.column + static_cast<int>(i - first)};
}

Text Text::sub(std::size_t from, std::size_t count) const {
  from = std::min(from, size());
  count = std::min(count, size() - from);
  Text part(std::string_view(characters_).substr(from, count), at(from));
  for (auto run = count == 0 ? runs_.end() : runOf(from) + 1; run != runs_.end() && run->first < from + count; ++run)
    part.runs_.push_back({run->first - from, run->start});
  part.end_ = at(from + count);
  return part;
}

Text Text::trimmed() const {
  const std::string_view core = trim(characters_);
  return sub(core.data() - characters_.data(), core.size());
}

Text Text::withoutBlanks() const {
  Text result;
  for (std::size_t from = 0, to = 0; from < size(); from = ++to) {
    while (to < size() && !isBlank(characters_[to])) ++to;
    if (to > from) result.append(sub(from, to - from));
  }
  result.end_ = end_;
  return result;
}

std::vector<Text> Text::split(char separator) const {
  std::vector<Text> parts;
  for (const std::string_view part : thetasweep::split(characters_, separator)) {
    parts.push_back(sub(part.data() - characters_.data(), part.size()));
  }
  return parts;
}

void Text::append(const Text& other) {
  for (const auto& [first, start] : other.runs_) runs_.push_back({size() + first, start});
  characters_ += other.characters_;
  end_ = other.end_;
}

void Text::append(std::string_view characters, Position origin) {
  for (const char character : characters) {
    runs_.push_back({size(), origin});
    characters_ += character;
  }
  end_ = origin;
}

std::vector<Text> Sources::add(const std::string& name, std::string_view content) {
  files_.push_back(printable(name));
  std::vector<Text> texts;
  for (const std::string_view line : split(content, '\n')) {
    texts.emplace_back(line, Position{static_cast<int>(lines_.size()), 0});
    lines_.push_back({files_.size() - 1, static_cast<int>(texts.size()), std::string(line)});
  }
  return texts;
}

Text Sources::addArgument(const std::string& name, std::string_view content) {
  Text text = add(name, replaceAll(plainPunctuation(content), "\n", " ")).front();
  lines_.back().number = 0;
  return text;
}

std::string Sources::where(Position position) const {
  const Line& line = lines_[position.line];
  return line.number == 0 ? files_[line.file] : fmt::format("{}:{}", files_[line.file], line.number);
}

void Sources::fail(Position position, std::string_view message) const {
  constexpr std::size_t kContext = 70;
  const std::string_view line = lines_[position.line].text;
  const std::size_t column = std::min<std::size_t>(position.column, line.size());
  std::size_t start = column > kContext + 3 ? column - kContext : 0;
  while (start > 0 && continuesCharacter(line[start])) --start;
  const std::string before = (start > 0 ? "..." : "") + printable(line.substr(start, column - start));
  badInput("{}:{}: {}\n  {}{}\n  {}^", where(position), countCharacters(line.substr(0, column)) + 1, message, before,
           printable(shorten(line.substr(column), kContext)), std::string(countCharacters(before), ' '));
}

void Sources::warn(std::string_view kind, Position position, std::string message) {
  warnings_[std::string(kind)].try_emplace({position.line, position.column}, std::move(message));
}

void Sources::warnOfDropped(std::string_view kind, Position position, std::string message) {
  droppingKinds_.emplace(kind);
  warn(kind, position, std::move(message));
}

std::vector<std::string> Sources::warnings(bool onlyOfDropped) const {
  constexpr std::size_t kShownPerKind = 3;
  constexpr std::size_t kListedLines = 12;
  std::multimap<int, std::string> byLine;
  for (const auto& [kind, group] : warnings_) {
    if (onlyOfDropped && !droppingKinds_.contains(kind)) continue;
    std::vector<std::string> shown;
    std::vector<int> otherLines;
    for (const auto& [place, message] : group) {
      const std::string text = fmt::format("{}: {}", where({place.first, 0}), message);
      if (shown.size() >= kShownPerKind) {
        otherLines.push_back(lines_[place.first].number);
      } else if (shown.empty() || shown.back() != text) {
        shown.push_back(text);
      }
    }
    if (const std::size_t others = otherLines.size(); others > 0) {
      otherLines.erase(std::unique(otherLines.begin(), otherLines.end()), otherLines.end());
      const bool cut = otherLines.size() > kListedLines;
      if (cut) otherLines.resize(kListedLines);
      shown.back() += fmt::format(" ({} more like this, at line{} {}{})", others, otherLines.size() > 1 ? "s" : "",
                                  fmt::join(otherLines, ", "), cut ? ", ..." : "");
    }
    for (std::string& text : shown) byLine.emplace(group.begin()->first.first, std::move(text));
  }
  std::vector<std::string> ordered;
  for (auto& entry : byLine) ordered.push_back(std::move(entry.second));
  return ordered;
}

}  // namespace thetasweep::xpp
