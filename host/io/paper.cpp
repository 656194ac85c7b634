#include "host/io/paper.hpp"

#include <algorithm>

#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::io {
namespace {

std::optional<double> millimetresPerUnit(std::string_view text) {
  return text.ends_with("mm")   ? 1
         : text.ends_with("cm") ? 10
         : text.ends_with("in") ? std::optional(25.4)
                                : std::nullopt;
}

}  // namespace

figure::Paper paperOf(const Output& output) {
  if (output.dpi && !(*output.dpi >= 10 && *output.dpi <= 4800))
    badInput("--dpi must be from 10 to 4800, not {}", *output.dpi);
  if (output.fontSize && !(*output.fontSize >= 3 && *output.fontSize <= 100))
    badInput("--font-size must be from 3 to 100 points, not {}", *output.fontSize);
  figure::Paper paper{.fontSize = output.fontSize, .dpi = output.dpi};
  if (output.figureSize.empty()) return paper;

  const std::string text = replaceAll(lower(trim(output.figureSize)), "×", "x");
  const std::vector<std::string_view> sides = split(text, 'x');
  const auto lengthOf = [&](std::string_view side) {
    side = trim(side);
    const std::optional<double> own = millimetresPerUnit(side);
    const std::optional<double> number = parseNumber(trim(side.substr(0, side.size() - (own ? 2 : 0))));
    if (!number || !millimetresPerUnit(text) || sides.size() > 2)
      badInput("--figure-size {}: write WxH or W with mm, cm or in, as in 86x60mm", quote(output.figureSize));
    const double millimetres = *number * own.value_or(millimetresPerUnit(text).value_or(1));
    if (millimetres < 10 || millimetres > 2000)
      badInput("--figure-size {}: a side must be from 10 mm to 2 m", quote(output.figureSize));
    return millimetres * kPointsPerMillimetre;
  };
  return {lengthOf(sides[0]), sides.size() > 1 ? std::optional(lengthOf(sides[1])) : std::nullopt,
          paper.fontSize.value_or(8), paper.dpi.value_or(300)};
}

std::optional<figure::Ramp> rampOf(const Output& output) {
  if (output.colormap.empty()) return std::nullopt;
  const auto& names = figure::kNamesOfRamps;
  const auto* found = std::ranges::find(names, replaceAll(lower(output.colormap), "gray", "grey"));
  if (found == names.end())
    badInput("unknown --colormap {}; use one of {}", quote(output.colormap), inBrief({names.begin(), names.end()}));
  return static_cast<figure::Ramp>(found - names.begin());
}

}  // namespace thetasweep::io
