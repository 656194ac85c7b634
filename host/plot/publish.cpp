#include "host/plot/publish.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "host/io/paper.hpp"
#include "host/io/table_writer.hpp"
#include "host/plot/labels.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep::plot {
namespace {

using namespace figure;

class Restyling {
 public:
  Restyling(Figure& figure, const Output& output) : figure_(figure), output_(output) {
    useSymbols(figure);
    figure.title = output.title.value_or(figure.title);
    for (Panel& panel : figure.panels) {
      panel.x.label = output.xlabel.value_or(panel.x.label);
      panel.y.label = output.ylabel.value_or(panel.y.label);
      setLog(panel, "x");
      setLog(panel, "y");
      if (figure.values == Figure::Values::nowhere) addGrowthContours(panel);
      if (figure.values == Figure::Values::across) setValues(panel, panel.x);
      if (figure.values == Figure::Values::up) setValues(panel, panel.y);
      separateCoinciding(panel);
    }
    if (figure.values == Figure::Values::asColors) setColors(figure.colorBar.value());
    if (figure.values == Figure::Values::nowhere && (output.range || isNamed("value")))
      warnings.insert(
          "--range and --log value have no effect on a region; plot draws a stored raster's growth in colours");
    if (const std::optional<Ramp> ramp = io::rampOf(output)) setRamp(*ramp);
    if (const std::size_t entries = output.legend.empty() ? 0 : relabel(figure, output.legend);
        entries < output.legend.size())
      warnings.insert(
          fmt::format("--legend has {}, and the figure only {}", counted(std::ssize(output.legend), "label"), entries));
  }

  std::set<std::string> warnings;

 private:
  bool isNamed(std::string_view scale) const { return std::ranges::count(output_.log, scale) > 0; }

  static bool hasOneSign(const std::vector<double>& ascending) { return ascending.front() * ascending.back() > 0; }

  void setLog(Panel& panel, std::string_view side) {
    const bool across = side == "x";
    const bool hasValues = figure_.values == (across ? Figure::Values::across : Figure::Values::up);
    const std::string_view asked = hasValues && isNamed("value") ? "value" : side;
    const std::optional<bool> log = wantsLog(output_, asked);
    Scale& scale = across ? panel.x : panel.y;
    if (!log || *log == scale.log) return;
    const bool cannot = panel.complexPlane || !scale.categories.empty() ||
                        (panel.heat && !hasOneSign(across ? panel.heat->x : panel.heat->y)) ||
                        (across && !panel.bars.empty());
    if (cannot) {
      warnings.insert(fmt::format("--log {} has no effect, as {} has labels, or values that are 0 or of both signs",
                                  asked, quote(scale.label)));
      return;
    }
    scale.log = *log;
    if (scale.log && scale.range && (*scale.range)[0] <= 0) scale.range.reset();
    const bool anyPositive = std::ranges::any_of(panel.curves, [&](const Curve& curve) {
      return std::ranges::any_of(across ? curve.x : curve.y, [](double value) { return value > 0; });
    });
    const auto isLost = [&](double value) { return scale.log && (value == 0 || (value < 0 && anyPositive)); };
    for (const Curve& curve : panel.curves) {
      if (std::ranges::any_of(across ? curve.x : curve.y, isLost))
        warnings.insert(
            fmt::format("--log {} leaves out the points at which {} is not positive", asked, quote(scale.label)));
    }
  }

  void setRange(Scale& scale) const {
    if (!output_.range) return;
    scale.range = output_.range;
    scale.log = scale.log && (*output_.range)[0] > 0;
  }

  // Among curves, a contour is a straight line.
  void setValues(Panel& panel, Scale& scale) const {
    setRange(scale);
    const bool up = &scale == &panel.y;
    const std::vector<double> ends{-1e300, -1e-300, 1e-300, 1e300};  // a log scale has two of them
    for (const double level : output_.contour) {
      const std::vector<double> at(ends.size(), level);
      panel.curves.push_back({.x = up ? ends : at,
                              .y = up ? at : ends,
                              .style = {.color = kGuideColor, .line = Line::dotted, .weight = 0.8},
                              .setsRange = false});
    }
  }

  void setColors(ColorBar& bar) {
    setRange(bar.scale);
    if (output_.contour.empty()) return;
    bar.contours = output_.contour;
    if (!figure_.panels.front().heat) warnings.insert("--contour has no effect on scattered points");
    if (bar.scale.log && std::erase_if(bar.contours, [](double level) { return level <= 0; }) > 0)
      warnings.insert("a logarithmic colour scale has only positive contours; add --log none");
  }

  void setRamp(Ramp ramp) {
    bool hasEffect = figure_.colorBar && figure_.colorBar->palette != ColorBar::Palette::distinct;
    if (hasEffect) figure_.colorBar->chosen = ramp;
    if (hasEffect && ramp == Ramp::grey) {
      const Color ofNoValue = figure_.colorBar->ofNoValue = distinctColor(4);
      for (LegendEntry& entry : figure_.legend)
        entry.style.color = entry.style.color == kNoValueColor ? ofNoValue : entry.style.color;
    }
    for (Panel& panel : figure_.panels) {
      for (Curve& curve : panel.curves) {
        if (curve.style.shade) curve.style.color = rampColor(*curve.style.shade, ramp), hasEffect = true;
      }
    }
    if (!hasEffect) warnings.insert("--colormap has no effect, as this figure has no scale of colours");
  }

  void addGrowthContours(Panel& panel) {
    const std::size_t count = panel.regions.size();
    for (std::size_t i = 0; i < count; ++i) {
      for (std::size_t k = 0; k < output_.contour.size() && panel.regions[i].style.filled; ++k) {
        Region line{panel.regions[i].field,
                    {.color = panel.regions[i].style.color,
                     .line = distinctStyle(kDistinctColors * (k % 3 + 1)).line,
                     .weight = 0.7}};
        for (double& growth : line.field.values)
          growth = 1 + (panel.regions[i].isInverse ? 1 / growth : growth) - output_.contour[k];
        figure_.legend.push_back({"growth " + brief(output_.contour[k]), {.line = line.style.line, .weight = 0.7}});
        panel.regions.push_back(std::move(line));
      }
    }
  }

  Figure& figure_;
  const Output& output_;
};

}  // namespace

std::optional<bool> wantsLog(const Output& output, std::string_view scale) {
  if (std::ranges::count(output.log, scale) > 0) return true;
  return std::ranges::count(output.log, "none") > 0 ? std::optional(false) : std::nullopt;
}

void publish(Figure figure, const Output& output, const Monitor& monitor) {
  std::set<std::string> warnings = Restyling(figure, output).warnings;
  const Paper paper = io::paperOf(output);
  if (output.dpi && std::ranges::count(output.files, Medium::png, io::mediumOf) == 0)
    warnings.insert("--dpi has no effect, as only PNG files have pixels");
  for (const std::filesystem::path& file : output.files) {
    const auto medium = io::mediumOf(file);
    if (!medium) continue;
    Rendering rendering;
    try {
      rendering = render(figure, *medium, paper);
    } catch (const RunError& error) {
      runFailed("cannot draw {}: {}", quote(file.string()), error.what());
    }
    io::writeWhole(file, rendering.bytes);
    if (const auto [width, height] = rendering.size;
        width > paper.width.value_or(width) || height > paper.height.value_or(height)) {
      warnings.insert(
          fmt::format("the figure is {:.0f}x{:.0f}mm, as it would not be legible at --figure-size {}; show less, or "
                      "lower --font-size",
                      std::ceil(width / io::kPointsPerMillimetre - 0.01),
                      std::ceil(height / io::kPointsPerMillimetre - 0.01), printable(output.figureSize)));
    }
    if (rendering.undrawable) {
      warnings.insert(
          fmt::format("no font on this machine has all the characters of {}; install one, such as Noto's, or write SVG",
                      quote(*rendering.undrawable)));
    }
  }
  for (const std::string& warning : warnings) warn(monitor, warning);
}

}  // namespace thetasweep::plot
