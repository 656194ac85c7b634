// Places the panels, their axes and the keys. All text is measured first and the page grows to hold it, so nothing is
// clipped; the legend is outside the panels, so it hides nothing.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "host/figure/keys.hpp"

namespace thetasweep::figure {
namespace {

constexpr Font kTitleFont{11.5};
constexpr Color kGrid{0.92, 0.92, 0.92};
constexpr double kMargin = 10, kTitleHeight = 15;
constexpr double kSlant = std::numbers::sqrt2 / 2;  // of labels that do not fit upright

struct PanelAxes {
  Rulers rulers;
  std::vector<Tick> xTicks = {}, yTicks = {};
  bool slanted = false;
  std::vector<std::string> title = {};
};

double roomForLabels(const Scale& scale) {
  return scale.categories.size() <= kLabelledCategories ? kLineHeight * static_cast<double>(scale.categories.size())
                                                        : 0;
}

class Page {
 public:
  Page(const Figure& figure, Typesetter& typesetter)
      : figure_(figure), typesetter_(typesetter), legend_(figure, typesetter) {
    sizePanels();
    for (const Panel& panel : figure.panels) addAxes(panel);
    if (figure.colorBar) colors_.emplace(*figure.colorBar);
    if (colors_ && colors_->bar.palette != ColorBar::Palette::distinct) {
      const double tallest = std::max(height_, 240.0);
      colorKey_.emplace(*colors_, std::min(pitch()[1] * (rows_ - 1) + height_, tallest), typesetter);
    }
    title_ = typesetter.wrap(figure.title, kTitleFont, std::max(contentWidth(), 300.0), 3);
  }

  std::string draw(Medium medium) const {
    double width = contentWidth();
    for (const std::string& line : title_) width = std::max(width, typesetter_.width(line, kTitleFont));
    const Point corner{kMargin + leftPad_, kMargin + kTitleHeight * static_cast<double>(title_.size()) + 2 + topPad_};
    const double below = pitch()[1] * (rows_ - 1) + height_ + bottomPad_;
    const double height = legend_.isARow() ? below + legend_.height() : std::max(below, legend_.height());
    Canvas canvas(medium, width + 2 * kMargin, corner[1] + height + kMargin - 4, typesetter_);

    // Over the panels if it fits there.
    for (std::size_t i = 0; i < title_.size(); ++i) {
      const double half = typesetter_.width(title_[i], kTitleFont) / 2;
      const double centre = std::max(half, std::min((leftPad_ + panelsEnd() - rightPad_) / 2, width - half));
      canvas.text(title_[i], kTitleFont, {kMargin + centre, kMargin + 6 + kTitleHeight * static_cast<double>(i)}, 0.5);
    }
    for (int i = 0; i < std::ssize(figure_.panels); ++i) {
      const auto [row, column] = std::div(i, columns_);
      drawPanel(canvas, {corner[0] + column * pitch()[0], corner[1] + row * pitch()[1], width_, height_}, i);
    }
    if (colorKey_) colorKey_->draw(canvas, {kMargin + panelsEnd(), corner[1]});
    legend_.draw(canvas, legend_.isARow() ? Point{corner[0], corner[1] + below} : Point{kMargin + keyEnd(), corner[1]});
    return canvas.finish();
  }

 private:
  // From one panel to the next.
  Point pitch() const {
    if (figure_.sharesAxes) return {width_ + std::max(2 * overhang_ + 5, 10.0), height_ + topPad_ + 6};
    return {leftPad_ + width_ + rightPad_, topPad_ + height_ + bottomPad_};
  }
  double panelsEnd() const { return leftPad_ + pitch()[0] * (columns_ - 1) + width_ + rightPad_; }
  double keyEnd() const { return panelsEnd() + (colorKey_ ? colorKey_->width() : 0); }
  double contentWidth() const {
    return legend_.isARow() ? std::max(keyEnd(), leftPad_ + legend_.width()) : keyEnd() + legend_.width();
  }

  void sizePanels() {
    const auto count = static_cast<int>(figure_.panels.size());
    columns_ = figure_.columns > 0 ? figure_.columns
               : count <= 3        ? count
                                   : static_cast<int>(std::ceil(std::sqrt(count)));
    rows_ = (count + columns_ - 1) / columns_;
    width_ = count == 1 ? 340 : columns_ <= 2 ? 230 : figure_.sharesAxes ? std::max(480.0 / columns_, 105.0) : 180;
    height_ = (figure_.sharesAxes ? 0.85 : 0.72) * width_;
    if (const Panel& first = figure_.panels.front(); first.complexPlane) {
      const Rulers rulers = rulersFor(first);
      const double aspect = std::clamp(rulers.y.span() / rulers.x.span(), 0.125, 8.0);
      width_ = std::max(0.88 * width_ / std::max(aspect, 1.0), 70.0);
      height_ = aspect * width_;
    }
    for (const Panel& panel : figure_.panels) {
      width_ = std::max(width_, roomForLabels(panel.x));
      height_ = std::max(height_, roomForLabels(panel.y));
    }
  }

  bool areApart(const std::vector<Tick>& ticks, const Ruler& ruler) const {
    double taken = -INFINITY;
    return std::all_of(ticks.begin(), ticks.end(), [&](const Tick& tick) {
      const double half = typesetter_.width(tick.label, kTickFont) / 2;
      const double centre = ruler.fraction(tick.value) * width_;
      return tick.label.empty() || centre - half >= std::exchange(taken, centre + half + 8);
    });
  }

  void addAxes(const Panel& panel) {
    PanelAxes& axes = axes_.emplace_back(PanelAxes{rulersFor(panel)});
    const Ruler& x = axes.rulers.x;
    int most = static_cast<int>(width_ / 30) + 1;
    while (panel.x.categories.empty() && most > 1 && !areApart(x.ticks(most), x)) --most;
    axes.xTicks = x.ticks(most);
    axes.slanted = !areApart(axes.xTicks, x);
    axes.yTicks = axes.rulers.y.ticks(std::max(static_cast<int>(height_ / 26) + 1, 5));
    axes.title = typesetter_.wrap(panel.title, panelTitleFont(), width_ + 6, 4);

    for (const Tick& tick : axes.xTicks) {
      const double text = typesetter_.width(tick.label, kTickFont);
      const double at = x.fraction(tick.value) * width_;
      if (axes.slanted) leftPad_ = std::max(leftPad_, kSlant * text - at);
      if (!axes.slanted) overhang_ = std::max({overhang_, text / 2 - at, at + text / 2 - width_});
    }
    leftPad_ = std::max({leftPad_, kLineHeight + 4 + widestLabel(axes.yTicks, typesetter_) + kGap + kTick, overhang_});
    rightPad_ = std::max(rightPad_, overhang_ + 4);
    bottomPad_ = std::max(bottomPad_, depthOfLabels(axes) + kLineHeight + 6);
    topPad_ = std::max(topPad_, 6 + (kLineHeight - 2) * static_cast<double>(axes.title.size()));
  }

  Font panelTitleFont() const { return width_ < 150 ? kTickFont : kLabelFont; }
  double depthOfLabels(const PanelAxes& axes) const {
    return kTick + kGap + (axes.slanted ? kSlant * widestLabel(axes.xTicks, typesetter_) + 10 : kLineHeight);
  }

  void drawPanel(Canvas& canvas, const Box& box, int index) const {
    const Panel& panel = figure_.panels[index];
    const PanelAxes& axes = axes_[index];
    const bool labelsX = !figure_.sharesAxes || index + columns_ >= std::ssize(axes_);
    const bool labelsY = !figure_.sharesAxes || index % columns_ == 0;
    for (const Tick& tick : axes.xTicks) {
      const auto [x, y] = box.at(axes.rulers.x.fraction(tick.value), 0);
      canvas.stroke({{x, y}, {x, y + (tick.label.empty() ? 2 : kTick)}}, kInk, 0.6);
      if (tick.label.empty()) continue;
      canvas.stroke({{x, y}, {x, box.top}}, kGrid, 0.6);
      if (labelsX && axes.slanted) canvas.text(tick.label, kTickFont, {x + 1, y + kTick + kGap + 1}, 1, 45);
      if (labelsX && !axes.slanted) canvas.text(tick.label, kTickFont, {x, y + kTick + kGap + 4}, 0.5);
    }
    for (const Tick& tick : axes.yTicks) {
      const auto [x, y] = box.at(0, axes.rulers.y.fraction(tick.value));
      canvas.stroke({{x, y}, {x - (tick.label.empty() ? 2 : kTick), y}}, kInk, 0.6);
      if (tick.label.empty()) continue;
      canvas.stroke({{x, y}, {box.right(), y}}, kGrid, 0.6);
      if (labelsY) canvas.text(tick.label, kTickFont, {x - kTick - kGap, y}, 1);
    }
    drawMarks(canvas, box, panel, axes.rulers, colors_);
    canvas.frame(box, kInk, 0.7);
    const auto [centreX, centreY] = box.at(0.5, 0.5);
    for (std::size_t i = 0; i < axes.title.size(); ++i) {
      const auto linesBelow = static_cast<double>(axes.title.size() - 1 - i);
      canvas.text(axes.title[i], panelTitleFont(), {centreX, box.top - 8 - (kLineHeight - 2) * linesBelow}, 0.5);
    }
    if (labelsX) {
      canvas.text(fitted(panel.x.label, kLabelFont, box.width + 10, typesetter_), kLabelFont,
                  {centreX, box.bottom() + depthOfLabels(axes) + 6}, 0.5);
    }
    if (labelsY) {
      canvas.text(fitted(panel.y.label, kLabelFont, box.height + 20, typesetter_), kLabelFont,
                  {box.left - kTick - kGap - widestLabel(axes.yTicks, typesetter_) - 10, centreY}, 0.5, 90);
    }
  }

  const Figure& figure_;
  Typesetter& typesetter_;
  Legend legend_;
  int columns_ = 1, rows_ = 1;
  double width_ = 0, height_ = 0;  // of a panel
  double leftPad_ = 0, rightPad_ = 14, topPad_ = 6, bottomPad_ = 0;
  double overhang_ = 0;  // of tick labels beyond a panel's side
  std::vector<PanelAxes> axes_;
  std::optional<Colors> colors_;
  std::optional<ColorKey> colorKey_;
  std::vector<std::string> title_;
};

}  // namespace

Rendering render(const Figure& figure, Medium medium) {
  Typesetter typesetter;
  std::string bytes = Page(figure, typesetter).draw(medium);
  return {std::move(bytes), typesetter.undrawable};
}

}  // namespace thetasweep::figure
