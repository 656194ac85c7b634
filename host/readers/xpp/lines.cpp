#include "host/readers/xpp/lines.hpp"

#include <algorithm>

#include "host/readers/xpp/arrays.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"
#include "host/support/text_file.hpp"

namespace thetasweep::xpp {
namespace {

namespace fs = std::filesystem;

bool isComment(const Text& trimmed) {
  return trimmed.empty() || trimmed[0] == '#' || trimmed[0] == '"' || trimmed[0] == '%';
}

bool looksLikeStatement(const Text& line) { return !isComment(line.trimmed()) && line.str().find('=') != Text::npos; }

// `%y'=1` or `%dy/dt=1`
bool hidesEquation(const Text& comment) {
  const std::string& text = comment.str();
  const auto nameEnd = std::find_if_not(text.begin() + 1, text.end(), isNameChar) - text.begin();
  return nameEnd > 1 && (text.compare(nameEnd, 2, "'=") == 0 || lower(text.substr(nameEnd, 4)) == "/dt=");
}

std::optional<Text> after(std::string_view keyword, const Text& line) {
  if (!line.str().starts_with("#@")) return std::nullopt;
  const Text rest = line.sub(2).trimmed();
  if (lower(rest.str().substr(0, keyword.size())) != keyword || !isBlank(rest[keyword.size()])) return std::nullopt;
  return rest.sub(0, rest.str().find('#')).sub(keyword.size()).trimmed();
}

class LineReader {
 public:
  LineReader(Sources& sources, const readers::FileSource& others, std::vector<SourceFile>& included)
      : sources_(sources), others_(others), included_(included) {}

  void read(const fs::path& path, const std::string& content) {
    std::error_code ignored;
    open_.push_back(fs::weakly_canonical(path, ignored));
    bytes_ += content.size() + 1024;
    const std::vector<Text> lines = sources_.add(path.string(), plainPunctuation(content));
    for (std::size_t next = 0; next < lines.size();) {
      const Text line = joined(lines, next);
      if (!take(line, path.parent_path())) {
        warnIfCutShort(line.trimmed(), lines, next);
        break;
      }
    }
    if (block_) sources_.fail(block_->block->at(), "this block has no end; close it with a line that holds only %");
    open_.pop_back();
  }

  Lines found;

 private:
  Text joined(const std::vector<Text>& lines, std::size_t& next) {
    // XPPAUT reads the first line apart, to tell the format, and joins nothing to a comment there.
    if (next == 0 && open_.size() == 1 && isComment(lines[0].trimmed()) && lines[0].trimmed()[0] != '%')
      return lines[next++];
    Text line;
    bool inComment = false;
    for (bool continues = true; continues && next < lines.size(); ++next) {
      const Text& part = lines[next];
      if (inComment && looksLikeStatement(part)) {
        sources_.warnOfDropped("swallowed", part.at(),
                               "this line is ignored, as the comment before it holds a backslash");
      }
      const std::size_t backslash = part.str().find('\\');
      const Text kept = part.sub(0, backslash);
      continues = backslash != Text::npos;
      inComment = inComment || kept.str().find('#') != Text::npos ||
                  (line.empty() && !kept.trimmed().empty() && isComment(kept.trimmed()));
      line.append(kept);
    }
    return line;
  }

  // False at the end of the model.
  bool take(const Text& line, const fs::path& directory) {
    Text text = line.trimmed();
    if (lower(text.str().substr(0, 8)) == "#include" && isBlank(text[8])) {
      include(text.sub(8).trimmed(), directory);
    } else if (const auto exact = after("exact", text)) {
      found.exact.push_back(*exact);
    } else if (const auto array = after("array", text)) {
      found.arrays.push_back(*array);
    } else if (text[0] == '%') {
      takePercentLine(text);
    } else if (!isComment(text)) {
      const std::size_t hash = text.str().find('#');
      if (hash != Text::npos && text.str().find('=', hash) != Text::npos) {
        sources_.warn("note", text.at(hash), "all after # is a comment here; XPPAUT may read it as more items");
      }
      text = text.sub(0, hash).trimmed();
      if (keywordOf(text).starts_with('d')) return false;
      Statement statement{text, directory, isBlank(line[0]), hash != Text::npos};
      if (block_ && takesIndices(text)) {
        block_->lines.push_back({text, directory});
      } else {
        found.passages.push_back({{std::move(statement)}});
      }
    }
    return true;
  }

  void takePercentLine(const Text& text) {
    if (block_) found.passages.push_back(std::move(*block_));
    block_.reset();
    if (ArrayExpander::hasRange(text)) {
      block_ = Passage{{}, text};
    } else if (hidesEquation(text)) {
      sources_.warn("percent", text.at(), "this line is a comment; XPPAUT would make a state whose name starts with %");
    }
  }

  void include(const Text& argument, const fs::path& directory) {
    std::string name = argument.str();
    if (name.size() > 2 && (name.front() == '"' || name.front() == '<')) name = name.substr(1, name.size() - 2);
    const fs::path path = directory / name;
    std::error_code ignored;
    if (std::find(open_.begin(), open_.end(), fs::weakly_canonical(path, ignored)) != open_.end()) {
      sources_.fail(argument.at(), fmt::format("{} includes itself; break the cycle of #include lines", quote(name)));
    }
    if (std::ssize(open_) > limits::kIncludeDepth || bytes_ > limits::kModelBytes) {
      sources_.fail(argument.at(), fmt::format("#include is limited to a depth of {} and to {} MiB in all",
                                               limits::kIncludeDepth, limits::kModelBytes >> 20));
    }
    const std::optional<std::string> content = others_.read(path, limits::kModelBytes);
    if (!content) sources_.fail(argument.at(), fmt::format("there is no file {} to include", quote(path.string())));
    included_.push_back({name, *content, path});
    read(path, *content);
  }

  void warnIfCutShort(const Text& end, const std::vector<Text>& lines, std::size_t next) {
    const std::string word = keywordOf(end.sub(0, end.str().find('#')).trimmed());
    if (word == "d" || word == "done") return;
    if (looksLikeStatement(end) || std::any_of(lines.data() + next, lines.data() + lines.size(), looksLikeStatement)) {
      sources_.warnOfDropped(
          "end", end.at(),
          fmt::format("the model ends here, as {} starts with d; the statements from here on are ignored",
                      quote(word)));
    }
  }

  Sources& sources_;
  const readers::FileSource& others_;
  std::vector<SourceFile>& included_;
  std::vector<fs::path> open_;
  std::optional<Passage> block_;
  std::size_t bytes_ = 0;
};

}  // namespace

bool takesIndices(const Text& statement) {
  const std::string keyword = keywordOf(statement);
  return statement[0] != '@' && !keyword.starts_with("se") && !keyword.starts_with('b') &&
         (statement.str().find('=') != Text::npos ||
          (!keyword.empty() && std::string_view("pnitw").find(keyword[0]) != Text::npos));
}

std::string keywordOf(const Text& statement) {
  const std::string& text = statement.str();
  const std::size_t end = text.find_first_of(" \t='/(");
  if (!isLetter(statement[0])) return "";
  if (end != Text::npos) {
    const std::string rest = statement.sub(end, 64).withoutBlanks().str();
    if (!isBlank(text[end]) || rest.starts_with('=') || rest.starts_with("'=") || rest.starts_with("(0)=")) return "";
    if (const std::size_t open = text.find('['); open < end && text.find(']', open) > end) return "";
  }
  return lower(text.substr(0, end));
}

Lines readLines(Sources& sources, const fs::path& path, const std::string& content, const readers::FileSource& others,
                std::vector<SourceFile>& included) {
  LineReader reader(sources, others, included);
  reader.read(path, content);
  return std::move(reader.found);
}

}  // namespace thetasweep::xpp
