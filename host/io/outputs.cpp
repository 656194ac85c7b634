#include "host/io/outputs.hpp"

#include <algorithm>
#include <cmath>

#include "host/io/paper.hpp"
#include "host/io/partial_file.hpp"
#include "host/io/record.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::io {
namespace {

namespace fs = std::filesystem;

bool isOneOf(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

void checkFigureFlags(const Output& output) {
  paperOf(output);
  rampOf(output);
  for (const std::string& scale : output.log) {
    if (!isOneOf(scale, {"x", "y", "value", "none"})) badInput("--log takes x, y, value or none, not {}", quote(scale));
  }
  if (!std::all_of(output.contour.begin(), output.contour.end(), [](double level) { return std::isfinite(level); }))
    badInput("--contour needs finite numbers");
  if (!output.range) return;
  const auto [low, high] = *output.range;
  if (!(low < high && std::isfinite(high - low)))
    badInput("--range {}:{}: the first end must lie below the second", low, high);
  if (low <= 0 && std::ranges::count(output.log, "value") > 0)
    badInput("--range {}:{} must be positive for --log value", low, high);
}

}  // namespace

std::string formatOf(const fs::path& file) { return lower(file.extension().string()).erase(0, 1); }

std::optional<figure::Medium> mediumOf(const fs::path& file) {
  const std::string format = formatOf(file);
  if (format == "png") return figure::Medium::png;
  if (format == "svg") return figure::Medium::svg;
  return format == "pdf" ? std::optional(figure::Medium::pdf) : std::nullopt;
}

bool wantsFigure(const Output& output) {
  return std::any_of(output.files.begin(), output.files.end(),
                     [](const fs::path& file) { return mediumOf(file).has_value(); });
}

Output withoutFigures(Output output) {
  std::erase_if(output.files, [](const fs::path& file) { return mediumOf(file).has_value(); });
  return output;
}

bool writesText(const std::vector<fs::path>& files) {
  return std::any_of(files.begin(), files.end(), [](const fs::path& file) {
    return isOneOf(formatOf(file), {"csv", "json", "md", "tex"});
  });
}

void validate(const Output& output, const std::vector<fs::path>& inputs) {
  if (output.digits && (*output.digits < 1 || *output.digits > 17))
    badInput("--digits must be from 1 to 17, not {}", *output.digits);
  if (!isOneOf(output.print, {"", "csv", "json", "md", "tex", "table"})) {
    badInput("unknown --format {}; use csv, json, md, tex or table", quote(output.print));
  }
  checkFigureFlags(output);
  std::vector<fs::path> seen;
  for (const fs::path& file : output.files) {
    if (!mediumOf(file) && !writesText({file}) && formatOf(file) != "npy") {
      badInput("cannot tell the format of {}; end its name in .csv, .json, .md, .tex, .npy, .png, .svg or .pdf",
               quote(file.string()));
    }
    std::error_code ignored;
    for (const fs::path& input : inputs) {
      if (fs::equivalent(file, input, ignored))
        badInput("{} is an input of this run; choose another name for the output", quote(file.string()));
    }
    for (const fs::path& written : formatOf(file) == "npy" ? std::vector{file, recordPath(file)} : std::vector{file}) {
      const fs::path full = fs::weakly_canonical(fs::absolute(written, ignored), ignored);
      if (std::find(seen.begin(), seen.end(), full) != seen.end())
        badInput("{} would be written twice; name each output once", quote(written.string()));
      seen.push_back(full);
    }
    if (!fs::exists(file, ignored) || fs::is_directory(file, ignored)) const PartialFile trial(file);
  }
}

}  // namespace thetasweep::io
