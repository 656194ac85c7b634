// Text that remembers where each character came from, and the messages that point there.
#pragma once

#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace thetasweep::xpp {

struct Position {
  int line = 0;    // among all the lines of Sources
  int column = 0;  // in bytes, from 0
};

// Joined, expanded or cut from lines of the source.
class Text {
 public:
  static constexpr std::size_t npos = std::string::npos;

  Text() = default;
  Text(std::string_view characters, Position start);

  const std::string& str() const { return characters_; }
  std::size_t size() const { return characters_.size(); }
  bool empty() const { return characters_.empty(); }
  // '\0' past the end.
  char operator[](std::size_t i) const { return i < size() ? characters_[i] : '\0'; }
  // Past the end: just after the last character.
  Position at(std::size_t i = 0) const;

  Text sub(std::size_t from, std::size_t count = npos) const;
  Text trimmed() const;
  Text withoutBlanks() const;
  std::vector<Text> split(char separator) const;
  void append(const Text& other);
  // Adds characters that stand for the one at `origin`.
  void append(std::string_view characters, Position origin);

 private:
  // Characters that follow each other in the source too.
  struct Run {
    std::size_t first;
    Position start;
  };

  std::vector<Run>::const_iterator runOf(std::size_t i) const;

  std::string characters_;
  std::vector<Run> runs_;
  Position end_;
};

// Every line that was read, and the warnings about them.
class Sources {
 public:
  // Returns the file's lines.
  std::vector<Text> add(const std::string& name, std::string_view content);
  // Text from the command line: messages name it and give no line number.
  Text addArgument(const std::string& name, std::string_view content);

  // Throws InputError with the file, line and column, and the line with a caret.
  [[noreturn]] void fail(Position position, std::string_view message) const;
  // "file:line"
  std::string where(Position position) const;

  // Warnings of one kind are shown together, and each place once.
  void warn(std::string_view kind, Position position, std::string message);
  // A warning that part of the file is not read.
  void warnOfDropped(std::string_view kind, Position position, std::string message);
  std::vector<std::string> warnings(bool onlyOfDropped = false) const;

 private:
  struct Line {
    std::size_t file;
    int number;  // 0 for an argument
    std::string text;
  };

  std::vector<std::string> files_;
  std::vector<Line> lines_;
  std::map<std::string, std::map<std::pair<int, int>, std::string>, std::less<>> warnings_;
  std::set<std::string> droppingKinds_;
};

}  // namespace thetasweep::xpp
