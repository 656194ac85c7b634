// From files to statements: continuation, comments, #include, arrays and the end of the model.
#pragma once

#include <filesystem>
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

struct Lines {
  std::vector<Statement> statements;
  std::vector<Text> exact;  // what follows `#@ exact`, which is a comment to XPPAUT
};

// Appends the files that were included to `included`.
Lines readLines(Sources& sources, const std::filesystem::path& path, const std::string& content,
                const readers::FileSource& others, std::vector<SourceFile>& included);

// The first word in lower case if the statement is a keyword and the rest, else empty.
std::string keywordOf(const Text& statement);

}  // namespace thetasweep::xpp
