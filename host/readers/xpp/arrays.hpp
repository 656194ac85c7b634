// Arrays are text expansion: a line with [a..b] is repeated for each j.
#pragma once

#include <optional>
#include <vector>

#include "host/readers/xpp/sizes.hpp"

namespace thetasweep::xpp {

class ArrayExpander {
 public:
  struct Range {
    long long first, last;
    bool isEmpty = false;  // as sizes have put its end before its start
  };

  ArrayExpander(Sources& sources, Sizes& sizes) : sources_(sources), sizes_(sizes) {}

  // Whether the text holds something like [a..b].
  static bool hasRange(const Text& text);
  // The line's range, if it has one.
  std::optional<Range> rangeOf(const Text& line);
  // The lines for each j of the range; without a range, the lines once, with [n] replaced.
  std::vector<Text> expand(const std::vector<Text>& lines, std::optional<Range> range);
  std::vector<Statement> expand(const Lines& lines);

  // The names that are declared or given values with the index j, each with its lowest and highest index.
  using Stems = std::map<std::string, std::pair<long long, long long>>;
  Stems stems;

 private:
  Text substitute(const Text& line, std::optional<long long> j);
  void noteStem(const Text& line, std::size_t open, std::size_t close, long long index);
  long long indexValue(const Text& inside, std::optional<long long> j);

  Sources& sources_;
  Sizes& sizes_;
  std::size_t expandedBytes_ = 0;
};

}  // namespace thetasweep::xpp
