// From files to statements: continuation, comments, #include, blocks and the end of the model.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "host/readers/document.hpp"
#include "host/readers/xpp/source.hpp"

namespace thetasweep::xpp {

struct Statement {
  Text text;  // trimmed, and without its comment
  std::filesystem::path directory;
  bool indented = false;
  bool commented = false;
  bool fromArray = false;
};

using readers::SourceFile;

// One statement, or those of a block, before its range is expanded.
struct Passage {
  std::vector<Statement> lines;
  std::optional<Text> block = {};  // the line that opens it
};

// The last two follow `#@ exact` and `#@ array`, which are comments to XPPAUT.
struct Lines {
  std::vector<Passage> passages;
  std::vector<Text> exact, arrays;
};

// Brackets in options, skipped statements and prose are not indices.
bool takesIndices(const Text& statement);

// Appends the files that were included to `included`.
Lines readLines(Sources& sources, const std::filesystem::path& path, const std::string& content,
                const readers::FileSource& others, std::vector<SourceFile>& included);

// The first word in lower case if the statement is a keyword and the rest, else empty.
std::string keywordOf(const Text& statement);

}  // namespace thetasweep::xpp
