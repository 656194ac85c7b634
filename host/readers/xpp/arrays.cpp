#include "host/readers/xpp/arrays.hpp"

#include <fmt/format.h>

#include <charconv>

#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::xpp {
namespace {

struct Bracket {
  std::size_t open, close;
};

std::vector<Bracket> brackets(const Text& line) {
  std::vector<Bracket> found;
  for (std::size_t open = line.str().find('['); open != Text::npos;) {
    const std::size_t close = line.str().find(']', open);
    if (close == Text::npos) break;
    found.push_back({open, close});
    open = line.str().find('[', close);
  }
  return found;
}

Text inside(const Text& line, Bracket bracket) {
  return line.sub(bracket.open + 1, bracket.close - bracket.open - 1).withoutBlanks();
}

std::optional<long long> integer(std::string_view text) {
  int value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() ? std::optional<long long>(value) : std::nullopt;
}

}  // namespace

bool ArrayExpander::hasRange(const Text& text) {
  for (const Bracket bracket : brackets(text)) {
    if (inside(text, bracket).str().find("..") != Text::npos) return true;
  }
  return false;
}

std::optional<ArrayExpander::Range> ArrayExpander::rangeOf(const Text& line) {
  std::optional<Range> range;
  for (const Bracket bracket : brackets(line)) {
    const Text text = inside(line, bracket);
    const std::size_t dots = text.str().find("..");
    if (dots == Text::npos) continue;
    const Position place = line.at(bracket.open);
    const Text from = text.sub(0, dots);
    const Text to = text.sub(text.str().find_first_not_of('.', dots));
    if (from.empty() || to.empty()) sources_.fail(place, "an array's range needs both its ends, as in [1..10]");
    const long long first = sizes_.wholeValueOf(from, "the start of an array's range");
    const long long last = sizes_.wholeValueOf(to, "the end of an array's range");
    if (std::abs(last - first) >= limits::kArrayRange) {
      sources_.fail(place, fmt::format("an array's range is limited to {} values", limits::kArrayRange));
    }
    if (range && (range->first != first || range->last != last)) {
      sources_.fail(place, "a line cannot have two different ranges; put each on a line of its own");
    }
    if (range) sources_.warn("ranges", place, "both ranges on this line are expanded; XPPAUT repeats only the last");
    range = Range{first, last, last < first && !(integer(from.str()) && integer(to.str()))};
    if (last < first - 1 && range->isEmpty) {
      sources_.fail(place, fmt::format("this range would run from {} down to {}; with a size in it, a range counts "
                                       "upwards, so swap its ends or raise the size",
                                       first, last));
    }
  }
  return range;
}

std::vector<Text> ArrayExpander::expand(const std::vector<Text>& lines, std::optional<Range> range) {
  std::vector<Text> expanded;
  const auto [first, last, isEmpty] = range.value_or(Range{0, 0});
  for (long long count = 0; !isEmpty && count <= std::abs(last - first); ++count) {
    const long long j = last >= first ? first + count : first - count;
    for (const Text& line : lines) {
      expanded.push_back(substitute(line, range ? std::optional(j) : std::nullopt));
      if (range) expandedBytes_ += expanded.back().size() + 16;
      if (expandedBytes_ > limits::kExpandedBytes) {
        sources_.fail(line.at(), fmt::format("the model grows past the limit of {} MiB here; use smaller arrays",
                                             limits::kExpandedBytes >> 20));
      }
    }
  }
  return expanded;
}

std::vector<Statement> ArrayExpander::expand(const Lines& lines) {
  std::vector<Statement> statements;
  for (const Passage& passage : lines.passages) {
    std::optional<Range> range = passage.block ? rangeOf(*passage.block) : std::nullopt;
    if (passage.lines.empty()) continue;
    Statement statement = passage.lines[0];
    if (statement.text.str().find('[') == Text::npos ? !range : !takesIndices(statement.text)) {
      statements.push_back(std::move(statement));
      continue;
    }
    std::vector<Text> texts;
    for (const Statement& line : passage.lines) {
      if (passage.block && hasRange(line.text))
        sources_.fail(line.text.at(), "a line inside a % block cannot have a range of its own; use [j]");
      texts.push_back(line.text);
    }
    if (!range) range = rangeOf(statement.text);
    const std::size_t start = statement.text.str().find("](0)");
    const std::size_t open = statement.text.str().rfind('[', start);
    if (start != Text::npos && open == Text::npos) sources_.fail(statement.text.at(start), "this ] has no [ before it");
    if (!range && start != Text::npos && !sizes_.areIn(inside(statement.text, {open, start}))) {
      sources_.fail(statement.text.at(start),
                    "XPPAUT misreads a start value with one index; write the plain name, as in x1(0)=4");
    }
    statement.fromArray = range || start != Text::npos;
    for (Text& text : expand(texts, range)) {
      statement.text = std::move(text);
      statements.push_back(statement);
    }
  }
  return statements;
}

Text ArrayExpander::substitute(const Text& line, std::optional<long long> j) {
  Text result;
  std::size_t done = 0;
  for (const Bracket bracket : brackets(line)) {
    if (bracket.open >= 3 && lower(line.str().substr(bracket.open - 3, 3)) == "int" && !j &&
        !integer(inside(line, bracket).str())) {
      continue;  // a Volterra kernel, which is refused by name later
    }
    result.append(line.sub(done, bracket.open - done));
    const Text index = inside(line, bracket);
    const long long value = indexValue(index, j);
    if (index.str() == "j" || index.str().find("..") != Text::npos) noteStem(line, bracket.open, bracket.close, value);
    result.append(std::to_string(value), line.at(bracket.open));
    done = bracket.close + 1;
  }
  result.append(line.sub(done));
  return result;
}

void ArrayExpander::noteStem(const Text& line, std::size_t open, std::size_t close, long long index) {
  if (open > line.str().find('=') && line[close + 1] != '=') return;
  std::size_t start = open;
  while (start > 0 && isNameChar(line[start - 1])) --start;
  if (start == 0 && line[close + 1] == '/') ++start;  // du[j]/dt
  if (start >= open) return;
  auto& [low, high] = stems.try_emplace(lower(line.str().substr(start, open - start)), index, index).first->second;
  low = std::min(low, index);
  high = std::max(high, index);
}

long long ArrayExpander::indexValue(const Text& inside, std::optional<long long> j) {
  const std::string& text = inside.str();
  if (const auto literal = integer(text)) return *literal;
  if (text.find("..") == Text::npos && sizes_.areIn(inside)) return sizes_.wholeValueOf(inside, "an index", j);
  if (!j)
    sources_.fail(inside.at(), "this index needs a range such as [1..10] on its line, or a %[1..10] block around it");
  if (text == "j" || text.find("..") != Text::npos) return *j;
  if (const auto n = text.size() > 2 && text[0] == 'j' ? integer(text.substr(2)) : std::nullopt) {
    if (text[1] == '+') return *j + *n;
    if (text[1] == '-') return *j - *n;
    if (text[1] == '*') return *j * *n;
  }
  sources_.fail(inside.at(), fmt::format("XPPAUT misreads the index {}; write it like [j], [j+1], [j-1], [j*2] or [3], "
                                         "or with a constant of the model",
                                         quote("[" + text + "]")));
}

}  // namespace thetasweep::xpp
